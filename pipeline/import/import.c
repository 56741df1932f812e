#include "pipeline/import/import.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "pipeline/import/loops.h"
#include "pipeline/import/order.h"
#include "pipeline/import/realizations.h"
#include "pipeline/io/input.h"
#include "pipeline/io/names.h"
#include "pipeline/io/table.h"
#include "pipeline/io/text.h"

/* ---- Points ---- */

static bool is_numbered(const sonde_points *points)
{
  for (size_t i = 0; i < points->count; i++)
    if (strcmp(points->names[i], sonde_number_format((double)(i + 1)).text) != 0) return false;
  return true;
}

static sonde_status check_times(const char *path, sonde_points *points, sonde_error *error)
{
  for (size_t i = 0; points->times && i < points->count; i++)
    if (isnan(points->times[i]))
      return sonde_fail(error, SONDE_BAD_INPUT, "%s, line %zu: the time is blank; fill it in, or remove the column",
                        path, points->lines[i]);
  return SONDE_OK;
}

/* The points behind a table's columns, which are put in their order. Their names stay NULL where no file gives any. */
static sonde_status read_points(sonde_matrix *table, const char *path, bool receptors, sonde_pool *pool,
                                sonde_points *points, sonde_error *error)
{
  *points = (sonde_points){.count = table->columns, .names = table->names};
  size_t repeat = points->count;
  if (table->names) SONDE_TRY(sonde_names_find_repeat(points->names, points->count, &repeat, error));
  if (repeat < points->count)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: two columns are called '%.80s'; rename one", table->path,
                      table->names[repeat]);
  if (!path) return SONDE_OK;
  SONDE_TRY(sonde_points_read(path, NULL, receptors ? "weight" : "noise_std", receptors, pool, points, error));
  if (points->count != table->columns)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s lists %zu points, but %s has %zu columns; it needs one for each point", path, points->count,
                      table->path, table->columns);
  SONDE_TRY(check_times(path, points, error));
  if (!is_numbered(points)) return sonde_order_columns(table, points->names, path, error);
  bool by_label;
  SONDE_TRY(sonde_order_is_meant(points->labels, table->names, points->count, &by_label, error));
  points->names = table->names;
  return by_label ? sonde_order_columns(table, points->labels, path, error) : SONDE_OK;
}

/* ---- Noise levels ---- */

static sonde_status read_level_column(const sonde_table *table, sonde_pool *pool, sonde_matrix *levels,
                                      sonde_error *error)
{
  size_t column, name_column;
  SONDE_TRY(sonde_table_column(table, "noise_std", &column, error));
  SONDE_TRY(sonde_table_column(table, "name", &name_column, error));
  *levels = (sonde_matrix){.path = table->path, .rows = 1, .columns = table->row_count};
  SONDE_TRY(sonde_matrix_allocate(levels, pool, error));
  *(name_column == SONDE_NO_COLUMN ? &levels->labels : &levels->names) = sonde_table_labels(table, pool);
  for (size_t k = 0; k < levels->columns; k++)
    SONDE_TRY(sonde_table_number(table, k, column, &levels->values[k], error));
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

/* Makes a column of levels a row, in which words that labelled them are their names. */
static sonde_status read_bare_levels(const char *path, sonde_pool *pool, sonde_matrix *levels, sonde_error *error)
{
  SONDE_TRY(sonde_matrix_read(path, pool, levels, error));
  if (levels->rows == 1) levels->labels = NULL;
  if (levels->columns > 1) return SONDE_OK;
  levels->names = levels->labels && !sonde_number_parse(levels->labels[0], &(double){0}) ? levels->labels : NULL;
  levels->columns = levels->rows;
  levels->rows = 1;
  return SONDE_OK;
}

static sonde_status order_levels(sonde_matrix *levels, const sonde_points *candidates, sonde_error *error)
{
  bool by_label;
  SONDE_TRY(sonde_order_is_meant(levels->labels, candidates->names, candidates->count, &by_label, error));
  if (by_label) levels->names = levels->labels;
  return levels->columns > 1 ? sonde_order_columns(levels, candidates->names, "the candidates", error) : SONDE_OK;
}

/* A column noise_std among others, or a bare row or column of numbers. */
static sonde_status read_level_file(const char *path, const sonde_points *candidates, sonde_pool *pool, double **values,
                                    sonde_error *error)
{
  static const char *const required[] = {"noise_std", NULL};
  sonde_table table;
  sonde_matrix levels;
  const char *sheet;
  if (access(sonde_path_without_sheet(path, pool, &sheet), F_OK) != 0)
    return sonde_fail(error, SONDE_BAD_INPUT, "--noise: '%.200s' is neither a number such as 0.1 nor a file", path);
  SONDE_TRY(sonde_table_read(path, required, "noise_std", pool, &table, NULL) == SONDE_OK
                ? read_level_column(&table, pool, &levels, error)
                : read_bare_levels(path, pool, &levels, error));
  if (sonde_min(levels.rows, levels.columns) != 1 || levels.rows * levels.columns != candidates->count)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s holds %zu by %zu noise levels; give one row or column of %zu, one for each candidate", path,
                      levels.rows, levels.columns, candidates->count);
  for (size_t k = 0; k < candidates->count; k++)
    if (levels.values[k] <= 0)
      return sonde_fail(error, SONDE_BAD_INPUT, "%s: the noise level of candidate %zu is %g, but must be above 0", path,
                        k + 1, levels.values[k]);
  *values = levels.values;
  return order_levels(&levels, candidates, error);
}

static sonde_status read_levels(const sonde_import *import, sonde_pool *pool, sonde_points *candidates,
                                sonde_error *error)
{
  if (import->noise && candidates->values)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s has a column noise_std; leave out either that or --noise",
                      import->candidates);
  if (candidates->values) return SONDE_OK;
  if (!import->noise)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "import needs the standard deviation of one measurement's error; give --noise, or --candidates "
                      "with a column noise_std");
  double level;
  if (!sonde_number_parse(import->noise, &level))
    return read_level_file(import->noise, candidates, pool, &candidates->values, error);
  if (level <= 0) return sonde_fail(error, SONDE_BAD_INPUT, "--noise is %g, but must be above 0", level);
  candidates->values = sonde_pool_doubles(pool, candidates->count, 1);
  if (!candidates->values) return sonde_out_of_memory(error);
  for (size_t k = 0; k < candidates->count; k++) candidates->values[k] = level;
  return SONDE_OK;
}

/* ---- The two loops ---- */

static sonde_status read_outer(const sonde_import *import, const sonde_matrix *inner, const sonde_points *candidates,
                               sonde_pool *pool, sonde_matrix *outer, sonde_error *error)
{
  if (import->outer_count) return sonde_fail(error, SONDE_BAD_INPUT, "give --outer or --outer-observations, not both");
  SONDE_TRY(sonde_matrix_read(import->outer_observations, pool, outer, error));
  if (outer->columns != inner->columns)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s has %zu columns, but %s has %zu; both need one for each candidate",
                      outer->path, outer->columns, inner->path, inner->columns);
  if (inner->rows < SONDE_LOOPS_MIN_INNER)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s has one row; give many samples, one a row", inner->path);
  SONDE_TRY(sonde_order_columns(outer, candidates->names, "the candidates", error));
  if (!memcmp(outer->values, inner->values, sonde_min(outer->rows, inner->rows) * inner->columns * sizeof(double)))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s repeats the samples of %s, which would flatter every design; simulate it with another seed, "
                      "or leave it out to have one table split",
                      outer->path, inner->path);
  return SONDE_OK;
}

sonde_status sonde_import_samples(const sonde_import *import, sonde_pool *pool, sonde_cache *cache, sonde_error *error)
{
  sonde_loops loops = {.seed = import->seed};
  sonde_matrix *observations = &loops.observations, *predictions = &loops.predictions;
  *cache = (sonde_cache){0};
  SONDE_TRY(sonde_matrix_read(import->observations, pool, observations, error));
  SONDE_TRY(sonde_matrix_read(import->predictions, pool, predictions, error));
  if (predictions->rows != observations->rows)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s has %zu rows of predictions, but %s has %zu of observations; both need a row for each sample",
                      predictions->path, predictions->rows, observations->path, observations->rows);
  SONDE_TRY(sonde_order_rows(predictions, observations, pool, error));
  SONDE_TRY(read_points(observations, import->candidates, false, pool, &cache->candidates, error));
  SONDE_TRY(read_points(predictions, import->receptors, true, pool, &cache->receptors, error));
  SONDE_TRY(read_levels(import, pool, &cache->candidates, error));
  if (import->realizations)
    SONDE_TRY(sonde_realizations_read(import->realizations, observations->rows, "rows of samples", pool,
                                      &loops.realizations, error));
  SONDE_TRY(import->outer_observations ? read_outer(import, observations, &cache->candidates, pool, &loops.outer, error)
                                       : sonde_loops_split(&loops, import->outer_count, pool, error));
  if (!cache->candidates.names) SONDE_TRY(sonde_points_number(&cache->candidates, pool, error));
  if (!cache->receptors.names) SONDE_TRY(sonde_points_number(&cache->receptors, pool, error));
  return sonde_loops_store(&loops, pool, cache, error);
}
