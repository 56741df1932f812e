#include "pipeline/design/terms.h"

#include <math.h>
#include <strings.h>

#include "pipeline/io/areas.h"
#include "pipeline/io/names.h"

enum { COST, INSTALLED, CAP, FORBIDDEN, COLUMNS };

static const char *const headings[COLUMNS] = {"cost", "installed", "cap", "forbidden"};

static bool is_valid(size_t column, double number)
{
  if (column == COST) return number > 0;
  return number >= 0 && number == floor(number) && number <= (column == FORBIDDEN ? 1 : 1e9);
}

static sonde_status read_cell(const sonde_table *table, size_t row, size_t place, size_t column, double *number,
                              sonde_error *error)
{
  static const char *const answers[] = {"no", "yes", "false", "true"};
  static const char *const wanted[] = {"above 0", "a whole number from 0", "a whole number from 0", "yes or no"};
  const char *text = sonde_table_text(table, row, place);
  if (!*text) return SONDE_OK;
  for (size_t i = 0; i < SONDE_LENGTH(answers) && column == FORBIDDEN; i++)
    if (!strcasecmp(text, answers[i])) {
      *number = (double)(i % 2);
      return SONDE_OK;
    }
  const sonde_status status = sonde_table_number(table, row, place, number, error);
  if (status == SONDE_OK ? is_valid(column, *number) : column != FORBIDDEN) return status;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: %s must be %s, not '%.80s'", table->path, table->unit,
                    table->rows[row].line, headings[column], wanted[column], text);
}

static sonde_status read_file(const char *path, const sonde_points *sites, sonde_pool *pool, double **columns,
                              sonde_error *error)
{
  static const char *const required[] = {"name", NULL};
  sonde_table table;
  size_t *named, found = 0;
  SONDE_TRY(
      sonde_table_read(path, required, "name, and any of cost, installed, cap and forbidden", pool, &table, error));
  SONDE_TRY(sonde_points_match(&table, sites, pool, &named, error));
  for (size_t column = 0; column < COLUMNS; column++) {
    size_t place;
    SONDE_TRY(sonde_table_column(&table, headings[column], &place, error));
    found += place != SONDE_NO_COLUMN;
    for (size_t row = 0; row < table.row_count && place != SONDE_NO_COLUMN; row++)
      SONDE_TRY(read_cell(&table, row, place, column, &columns[column][named[row]], error));
  }
  if (found) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s has none of the columns cost, installed, cap and forbidden", path);
}

static sonde_status set_by_name(const sonde_name_index *sites, const char *name, size_t column, double number,
                                double **columns, sonde_error *error)
{
  if (!is_valid(column, number))
    return sonde_fail(error, SONDE_BAD_INPUT, "deployment.%s has %g for '%.80s'; give a whole number", headings[column],
                      number, name);
  char key[32];
  snprintf(key, sizeof key, "deployment.%s", headings[column]);
  size_t k;
  SONDE_TRY(sonde_names_find(sites, name, key, &k, error));
  columns[column][k] = number;
  return SONDE_OK;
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

sonde_status sonde_terms_resolve(const sonde_deployment *d, const sonde_points *sites, sonde_pool *pool,
                                 sonde_constraints *limits, sonde_error *error)
{
  const size_t K = sites->count;
  const double defaults[COLUMNS] = {1, 0, d->max_per_site ? (double)d->max_per_site : INFINITY, 0};
  double *columns[COLUMNS];
  for (size_t column = 0; column < COLUMNS; column++) {
    columns[column] = sonde_pool_doubles(pool, K, 1);
    if (!columns[column]) return sonde_out_of_memory(error);
    for (size_t k = 0; k < K; k++) columns[column][k] = defaults[column];
  }
  for (size_t k = 0; k < K && sites->values; k++)
    if (sites->values[k] > 0) columns[INSTALLED][k] = columns[CAP][k] = sites->values[k];
  if (d->sites) SONDE_TRY(read_file(d->sites, sites, pool, columns, error));
  sonde_name_index index;
  SONDE_TRY(sonde_names_index(sites->names, K, pool, &index, error));
  for (size_t i = 0; i < d->cost.count; i++)
    SONDE_TRY(set_by_name(&index, d->cost.items[i].name, COST, d->cost.items[i].number, columns, error));
  for (size_t i = 0; i < d->installed.count; i++)
    SONDE_TRY(set_by_name(&index, d->installed.items[i].name, INSTALLED, d->installed.items[i].number, columns, error));
  for (size_t i = 0; i < d->forbidden.count; i++)
    SONDE_TRY(set_by_name(&index, d->forbidden.items[i], FORBIDDEN, 1, columns, error));

  for (size_t k = 0; k < K; k++) {
    const double installed = columns[INSTALLED][k], cap = columns[CAP][k];
    if (installed > cap)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "'%s' has %g measurements installed, above its cap of %g; raise the cap", sites->names[k],
                        installed, cap);
    if (installed > 0 && columns[FORBIDDEN][k] != 0)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "'%s' is both installed and forbidden; to keep it and add nothing there, give it a cap",
                        sites->names[k]);
    columns[CAP][k] = columns[FORBIDDEN][k] != 0 ? 0 : cap - installed;
  }
  if (d->forbidden_areas) SONDE_TRY(close_areas(d->forbidden_areas, sites, pool, columns[CAP], error));
  *limits = (sonde_constraints){
      K, d->budget, columns[COST], columns[INSTALLED], columns[CAP], d->max_sites ? d->max_sites : K};
  return sonde_constraints_check(limits, error);
}
