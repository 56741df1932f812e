#include "pipeline/design/constraints.h"

#include <math.h>
#include <string.h>

#include "pipeline/io/areas.h"
#include "pipeline/io/names.h"

#define COLUMNS "cost, installed, cap and forbidden, or existing, drill_cost and sample_cost"

/* Users name wells, and the list gives their numbers. It has room for each setting at each site, and for each entry of
 * the config. */
typedef struct {
  const sonde_points *sites;
  sonde_name_index index;
  size_t count;
  sonde_constraint *list;
} gathering;

static sonde_status read_cell(const sonde_table *table, size_t row, size_t column, const sonde_plan_setting *setting,
                              double *number, sonde_error *error)
{
  const char *text = sonde_table_text(table, row, column);
  if (setting->whole && setting->most == 1) return sonde_table_answer(table, row, column, number, error);
  SONDE_TRY(sonde_table_number(table, row, column, number, error));
  if (sonde_plan_setting_allows(setting, *number)) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: %s must be %s, not '%.80s'", table->path, table->unit,
                    table->rows[row].line, setting->key, setting->range, text);
}

static sonde_status open_file(const char *path, sonde_pool *pool, sonde_table *table, sonde_error *error)
{
  static const char *const required[] = {"name", NULL};
  const sonde_plan_setting *setting;
  size_t column, found = 0;
  SONDE_TRY(sonde_table_read(path, required, "name, and any of " COLUMNS, pool, table, error));
  SONDE_TRY(sonde_table_column(table, "name", &column, error));
  for (size_t i = 0; (setting = sonde_plan_setting_at(i)); i++) {
    if (!setting->by_site || !setting->range) continue;
    SONDE_TRY(sonde_table_column(table, setting->key, &column, error));
    found += column != SONDE_NO_COLUMN;
  }
  if (found) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s has none of the columns " COLUMNS, path);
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
  char digits[64];
  const size_t length = strcspn(text, " %");
  const bool share = !strcmp(text + length + strspn(text + length, " "), "%");
  sonde_constraint *target = &g->list[g->count++];
  *target = (sonde_constraint){share ? "target_share" : "target", SONDE_EVERY_SITE, 0};
  snprintf(digits, sizeof digits, "%.*s", (int)length, text);
  if (!sonde_number_parse(share ? digits : text, &target->value))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "the target must be a number such as 0.05, or a share of the present programme's value such as "
                      "110%%, not '%.80s'",
                      text);
  target->value /= share ? 100 : 1;
  return SONDE_OK;
}

/* What the cache says of each site. */
static void describe_sites(const sonde_site_list *sites, sonde_constraint *list, size_t *count)
{
  const sonde_points *points = &sites->points, *candidates = sites->candidates;
  for (size_t site = 0; site < points->count; site++) {
    const size_t k = sites->first[site];
    const double interval = candidates->intervals ? candidates->intervals[k] : NAN;
    for (size_t d = 0; d < 2 && points->dimension >= 2 && !isnan(points->coordinates[site * points->dimension]); d++)
      list[(*count)++] = (sonde_constraint){d ? "y" : "x", site, points->coordinates[site * points->dimension + d]};
    if (interval > 0 || (interval == 0 && sites->installed && sites->installed[k] > 0))
      list[(*count)++] = (sonde_constraint){"well", site, (double)sites->well_of[site]};
    if (interval > 0 && sites->duration > 0)
      list[(*count)++] = (sonde_constraint){"samples", site, fmax(floor(sites->duration / interval * (1 + 1e-9)), 1)};
    if (candidates->existing && candidates->existing[k] == 1)
      list[(*count)++] = (sonde_constraint){"existing", site, 1};
  }
}

/* What was said of a well holds for each of its schedules, and not for its past readings. */
static sonde_status spread_over_sites(const gathering *g, const sonde_site_list *sites, sonde_pool *pool,
                                      sonde_plan_request *request, sonde_error *error)
{
  enum { OF_CACHE = 5, MOST_PER_WELL = 16 };
  const size_t S = sites->points.count, most = sites->wells.count < S ? MOST_PER_WELL : 1;
  sonde_constraint *list = sonde_pool_take(pool, OF_CACHE * S + most * g->count, 1, sizeof *list);
  size_t *first = sonde_pool_take(pool, S, 1, sizeof *first),
         *next = sonde_pool_take(pool, S, 1, sizeof *next); /* from 1 */
  if (pool->failed) return sonde_out_of_memory(error);
  *request = (sonde_plan_request){S, sites->of, sites->points.names, .constraints = list};
  describe_sites(sites, list, &request->constraint_count);
  for (size_t site = 0; site < S; site++)
    if (!sites->candidates->intervals || !sites->installed || sites->installed[sites->first[site]] == 0)
      next[site] = first[sites->well_of[site]], first[sites->well_of[site]] = site + 1;
  for (const sonde_constraint *given = g->list; given < g->list + g->count; given++) {
    if (given->site == SONDE_EVERY_SITE) list[request->constraint_count++] = *given;
    for (size_t site = given->site == SONDE_EVERY_SITE ? 0 : first[given->site], n = 0; site && n < most;
         site = next[site - 1], n++) {
      if (n && !strcmp(given->key, "installed") && given->value > 0)
        return sonde_fail(error, SONDE_BAD_INPUT,
                          "'%s' has several schedules, so it cannot be installed; mark it as existing",
                          sites->wells.names[given->site]);
      list[request->constraint_count++] = (sonde_constraint){given->key, site - 1, given->value};
    }
  }
  return SONDE_OK;
}

/* What is installed there stays, and a well that exists there may still be sampled. */
static sonde_status close_areas(const char *path, const char *crs, const sonde_points *sites, sonde_pool *pool,
                                const sonde_constraints *c, sonde_error *error)
{
  double lower[2] = {INFINITY, INFINITY}, upper[2] = {-INFINITY, -INFINITY};
  sonde_areas areas;
  SONDE_TRY(sonde_areas_read(path, crs, pool, &areas, error));
  for (size_t k = 0; k < sites->count; k++) {
    const double *place = sites->dimension >= 2 ? sites->coordinates + k * sites->dimension : NULL;
    if (c->cap[k] > 0 && (!place || isnan(*place)))
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "deployment.forbidden_areas cannot tell where '%s' is; give it x and y, or forbid it by name",
                        sites->names[k]);
    if (!place) continue;
    for (int d = 0; d < 2; d++) lower[d] = fmin(lower[d], place[d]), upper[d] = fmax(upper[d], place[d]);
    if (sonde_areas_cover(&areas, place[0], place[1]) && !(c->existing[k] && c->installed[k] == 0)) c->cap[k] = 0;
  }
  return sonde_areas_check_near(&areas, lower, upper, "the candidates", error);
}

sonde_status sonde_deployment_constraints(const sonde_deployment *d, const sonde_site_list *sites,
                                          sonde_listener listener, sonde_pool *pool, sonde_constraints *constraints,
                                          sonde_error *error)
{
  const sonde_points *points = &sites->wells;
  sonde_plan_request request;
  const sonde_constraint overall[] = {
      {"drill_cost", SONDE_EVERY_SITE, d->drill_cost},    {"sample_cost", SONDE_EVERY_SITE, d->sample_cost},
      {"min_spacing", SONDE_EVERY_SITE, d->min_spacing},  {"budget", SONDE_EVERY_SITE, d->budget},
      {"cap", SONDE_EVERY_SITE, (double)d->max_per_site}, {"max_sites", SONDE_EVERY_SITE, (double)d->max_sites}};
  size_t room = SONDE_LENGTH(overall) + d->cost.count + d->installed.count + d->forbidden.count;
  for (size_t i = 0; sonde_plan_setting_at(i); i++) room += points->count;
  gathering g = {points, .list = sonde_pool_take(pool, room, 1, sizeof(sonde_constraint))};
  if (!g.list) return sonde_out_of_memory(error);
  for (size_t i = 0; i < SONDE_LENGTH(overall); i++)
    if (overall[i].value > 0) g.list[g.count++] = overall[i];
  if (d->target) SONDE_TRY(add_target(&g, d->target, error));
  if (d->sites) SONDE_TRY(read_file(&g, d->sites, pool, error));
  SONDE_TRY(sonde_names_index(points->names, points->count, pool, &g.index, error));
  for (size_t i = 0; i < d->cost.count; i++)
    SONDE_TRY(add_by_name(&g, "cost", d->cost.items[i].name, d->cost.items[i].number, error));
  for (size_t i = 0; i < d->installed.count; i++)
    SONDE_TRY(add_by_name(&g, "installed", d->installed.items[i].name, d->installed.items[i].number, error));
  for (size_t i = 0; i < d->forbidden.count; i++)
    SONDE_TRY(add_by_name(&g, "forbidden", d->forbidden.items[i], 1, error));
  SONDE_TRY(spread_over_sites(&g, sites, pool, &request, error));
  SONDE_TRY(sonde_constraints_resolve(&request, sites->candidate_count, sites->installed, listener, pool, constraints,
                                      error));
  if (d->forbidden_areas) SONDE_TRY(close_areas(d->forbidden_areas, d->crs, &sites->points, pool, constraints, error));
  return sonde_constraints_check(constraints, error);
}
