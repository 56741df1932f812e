#include "pipeline/design/constraints.h"

#include <math.h>
#include <strings.h>

#include "pipeline/io/areas.h"
#include "pipeline/io/names.h"

/* The list has room for each setting at each site, and for each entry of the config. */
typedef struct {
  const sonde_points *sites;
  sonde_name_index index;
  size_t count;
  sonde_constraint *list;
} gathering;

static sonde_status read_cell(const sonde_table *table, size_t row, size_t column, const sonde_plan_setting *setting,
                              double *number, sonde_error *error)
{
  static const char *const answers[] = {"no", "yes", "false", "true"};
  const char *text = sonde_table_text(table, row, column);
  const bool yes_or_no = setting->whole && setting->most == 1;
  for (size_t i = 0; i < SONDE_LENGTH(answers) && yes_or_no; i++)
    if (!strcasecmp(text, answers[i])) {
      *number = (double)(i % 2);
      return SONDE_OK;
    }
  const sonde_status status = sonde_table_number(table, row, column, number, error);
  if (status == SONDE_OK ? sonde_plan_setting_allows(setting, *number) : !yes_or_no) return status;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: %s must be %s, not '%.80s'", table->path, table->unit,
                    table->rows[row].line, setting->key, setting->range, text);
}

static sonde_status open_file(const char *path, sonde_pool *pool, sonde_table *table, sonde_error *error)
{
  static const char *const required[] = {"name", NULL};
  const sonde_plan_setting *setting;
  size_t column, found = 0;
  SONDE_TRY(
      sonde_table_read(path, required, "name, and any of cost, installed, cap and forbidden", pool, table, error));
  SONDE_TRY(sonde_table_column(table, "name", &column, error));
  for (size_t i = 0; (setting = sonde_plan_setting_at(i)); i++) {
    if (!setting->by_site || !setting->range) continue;
    SONDE_TRY(sonde_table_column(table, setting->key, &column, error));
    found += column != SONDE_NO_COLUMN;
  }
  if (found) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s has none of the columns cost, installed, cap and forbidden", path);
}

const char *sonde_deployment_columns(const sonde_deployment *d, sonde_pool *pool)
{
  sonde_table table;
  return d->sites && open_file(d->sites, pool, &table, NULL) == SONDE_OK ? sonde_table_describe(&table, pool) : NULL;
}

static sonde_status read_file(gathering *g, const char *path, sonde_pool *pool, sonde_error *error)
{
  const sonde_plan_setting *setting;
  sonde_table table;
  size_t *named;
  SONDE_TRY(open_file(path, pool, &table, error));
  SONDE_TRY(sonde_points_match(&table, g->sites, pool, &named, error));
  for (size_t i = 0; (setting = sonde_plan_setting_at(i)); i++) {
    size_t column = SONDE_NO_COLUMN;
    if (setting->by_site && setting->range) SONDE_TRY(sonde_table_column(&table, setting->key, &column, error));
    for (size_t row = 0; row < table.row_count && column != SONDE_NO_COLUMN; row++) {
      if (!*sonde_table_text(&table, row, column)) continue;
      g->list[g->count] = (sonde_constraint){setting->key, named[row], 0};
      SONDE_TRY(read_cell(&table, row, column, setting, &g->list[g->count++].value, error));
    }
  }
  return SONDE_OK;
}

static sonde_status add_by_name(gathering *g, const char *key, const char *name, double value, sonde_error *error)
{
  char place[32];
  snprintf(place, sizeof place, "deployment.%s", key);
  g->list[g->count] = (sonde_constraint){key, 0, value};
  return sonde_names_find(&g->index, name, place, &g->list[g->count++].site, error);
}

static sonde_status add_target(gathering *g, const char *text, sonde_error *error)
{
  g->list[g->count] = (sonde_constraint){"target", SONDE_EVERY_SITE, 0};
  if (sonde_number_parse(text, &g->list[g->count++].value)) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "the target must be a number, such as 0.05, not '%.80s'", text);
}

/* What is installed there stays. */
static sonde_status close_areas(const char *path, const sonde_points *sites, sonde_pool *pool, double *caps,
                                sonde_error *error)
{
  double lower[2] = {INFINITY, INFINITY}, upper[2] = {-INFINITY, -INFINITY};
  sonde_areas areas;
  SONDE_TRY(sonde_areas_read(path, pool, &areas, error));
  for (size_t k = 0; k < sites->count; k++) {
    const double *place = sites->dimension >= 2 ? sites->coordinates + k * sites->dimension : NULL;
    if (caps[k] > 0 && (!place || isnan(*place)))
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "deployment.forbidden_areas cannot tell where '%s' is; give it x and y, or forbid it by name",
                        sites->names[k]);
    if (!place) continue;
    for (int d = 0; d < 2; d++) lower[d] = fmin(lower[d], place[d]), upper[d] = fmax(upper[d], place[d]);
    if (sonde_areas_cover(&areas, place[0], place[1])) caps[k] = 0;
  }
  return sonde_areas_check_near(&areas, lower, upper, "the candidates", error);
}

sonde_status sonde_deployment_constraints(const sonde_deployment *d, const sonde_site_list *sites,
                                          sonde_listener listener, sonde_pool *pool, sonde_constraints *constraints,
                                          sonde_error *error)
{
  const sonde_points *points = &sites->points;
  const sonde_constraint overall[] = {{"budget", SONDE_EVERY_SITE, d->budget},
                                      {"cap", SONDE_EVERY_SITE, (double)d->max_per_site},
                                      {"max_sites", SONDE_EVERY_SITE, (double)d->max_sites}};
  size_t room = SONDE_LENGTH(overall) + d->cost.count + d->installed.count + d->forbidden.count;
  for (size_t i = 0; sonde_plan_setting_at(i); i++) room += points->count;
  gathering g = {points, .list = sonde_pool_take(pool, room, 1, sizeof(sonde_constraint))};
  if (!g.list) return sonde_out_of_memory(error);
  for (size_t i = 0; i < SONDE_LENGTH(overall); i++)
    if (overall[i].value > 0) g.list[g.count++] = overall[i];
  if (d->target) SONDE_TRY(add_target(&g, d->target, error));
  for (size_t i = 0; i < 2 * points->count && points->dimension >= 2; i++)
    if (!isnan(points->coordinates[i / 2 * points->dimension]))
      g.list[g.count++] =
          (sonde_constraint){i % 2 ? "y" : "x", i / 2, points->coordinates[i / 2 * points->dimension + i % 2]};
  if (d->sites) SONDE_TRY(read_file(&g, d->sites, pool, error));
  SONDE_TRY(sonde_names_index(points->names, points->count, pool, &g.index, error));
  for (size_t i = 0; i < d->cost.count; i++)
    SONDE_TRY(add_by_name(&g, "cost", d->cost.items[i].name, d->cost.items[i].number, error));
  for (size_t i = 0; i < d->installed.count; i++)
    SONDE_TRY(add_by_name(&g, "installed", d->installed.items[i].name, d->installed.items[i].number, error));
  for (size_t i = 0; i < d->forbidden.count; i++)
    SONDE_TRY(add_by_name(&g, "forbidden", d->forbidden.items[i], 1, error));
  const sonde_plan_request request = {points->count, sites->of, points->names, g.count, .constraints = g.list};
  SONDE_TRY(sonde_constraints_resolve(&request, sites->candidate_count, sites->installed, listener, pool, constraints,
                                      error));
  if (d->forbidden_areas) SONDE_TRY(close_areas(d->forbidden_areas, points, pool, constraints->cap, error));
  return sonde_constraints_check(constraints, error);
}
