#include "pipeline/io/design_file.h"

#include <math.h>

/* Weights that were rounded to three decimals or so still count as summing to 1. They are used as they stand. */
#define WEIGHT_SUM_TOLERANCE 0.005
#define MAX_MEASUREMENTS 1e12

static sonde_status find_amounts(const sonde_table *table, size_t *column, bool *counts, sonde_error *error)
{
  size_t weight, count;
  SONDE_TRY(sonde_table_column(table, "weight", &weight, error));
  SONDE_TRY(sonde_table_column(table, "count", &count, error));
  *counts = count != SONDE_NO_COLUMN;
  *column = *counts ? count : weight;
  if (*counts && weight != SONDE_NO_COLUMN)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s has both a weight and a count column; keep one", table->path);
  if (*column == SONDE_NO_COLUMN)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s has no column 'weight' or 'count'. A study's designs.csv holds a design per objective: in a "
                      "copy of it, change the heading of the one that you want to 'weight'",
                      table->path);
  return SONDE_OK;
}

static sonde_status check_total(const char *path, double total, bool counts, sonde_error *error)
{
  if (counts && total == 0) return sonde_fail(error, SONDE_BAD_INPUT, "%s: every count is 0; raise one", path);
  if (!counts && fabs(total - 1) > WEIGHT_SUM_TOLERANCE)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: the weights sum to %g, not 1; scale them, or head the column 'count' if they are numbers of "
                      "measurements",
                      path, total);
  return SONDE_OK;
}

sonde_status sonde_design_read(const char *path, const sonde_points *candidates, sonde_pool *pool, double **design,
                               sonde_error *error)
{
  static const char *const required[] = {"name", NULL};
  sonde_table table;
  size_t amount_column, *named;
  bool counts;
  SONDE_TRY(sonde_table_read(path, required, "name and weight, or name and count", pool, &table, error));
  SONDE_TRY(find_amounts(&table, &amount_column, &counts, error));
  SONDE_TRY(sonde_points_match(&table, candidates, pool, &named, error));
  *design = sonde_pool_doubles(pool, candidates->count, 1);
  if (!*design) return sonde_out_of_memory(error);

  double total = 0;
  for (size_t row = 0; row < table.row_count; row++) {
    const size_t line = table.rows[row].line;
    double amount;
    SONDE_TRY(sonde_table_number(&table, row, amount_column, &amount, error));
    if (amount < 0 || amount > MAX_MEASUREMENTS || (counts && amount != floor(amount)))
      return sonde_fail(error, SONDE_BAD_INPUT, "%s, line %zu: %g is not %s", path, line, amount,
                        counts ? "a count, which is a whole number from 0 to 1e12" : "a weight, which is from 0 to 1");
    total += (*design)[named[row]] = amount;
  }
  return check_total(path, total, counts, error);
}
