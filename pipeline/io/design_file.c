#include "pipeline/io/design_file.h"

#include <math.h>
#include <strings.h>

/* Weights that were rounded to three decimals or so still count as summing to 1. They are used as they stand. */
#define WEIGHT_SUM_TOLERANCE 0.005
#define MAX_MEASUREMENTS 1e12

static bool is_same_objective(const char *first, const char *second)
{
  sonde_objective a, b;
  if (sonde_objective_parse(first, &a, NULL) != SONDE_OK || sonde_objective_parse(second, &b, NULL) != SONDE_OK)
    return false;
  if (a.kl || b.kl) return a.kl == b.kl;
  return a.deviation.kind == b.deviation.kind && a.deviation.parameter == b.deviation.parameter &&
         a.receptor_risk.kind == b.receptor_risk.kind && a.receptor_risk.parameter == b.receptor_risk.parameter &&
         a.data_risk.kind == b.data_risk.kind && a.data_risk.parameter == b.data_risk.parameter;
}

static size_t find_objective(const sonde_table_row *header, const char *objective)
{
  for (size_t column = 0; column < header->cell_count; column++)
    if (!strcasecmp(header->cells[column], objective)) return column;
  for (size_t column = 0; column < header->cell_count; column++)
    if (is_same_objective(header->cells[column], objective)) return column;
  return SONDE_NO_COLUMN;
}

static sonde_status find_amounts(const sonde_table *table, const char *objective, size_t *column, bool *counts,
                                 sonde_error *error)
{
  size_t weight, count;
  SONDE_TRY(sonde_table_column(table, "weight", &weight, error));
  SONDE_TRY(sonde_table_column(table, "count", &count, error));
  *counts = count != SONDE_NO_COLUMN;
  *column = *counts ? count : weight;
  if (*counts && weight != SONDE_NO_COLUMN)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s has both a weight and a count column; keep one", table->path);
  if (*column == SONDE_NO_COLUMN) *column = find_objective(&table->header, objective);
  if (*column == SONDE_NO_COLUMN)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s has no column 'weight', 'count' or '%.80s'; to evaluate another objective's design from "
                      "designs.csv, head its column 'weight' in a copy",
                      table->path, objective);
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

sonde_status sonde_design_read(const char *path, const char *objective, const sonde_points *candidates,
                               bool may_be_empty, sonde_pool *pool, double **design, sonde_error *error)
{
  static const char *const required[] = {"name", NULL};
  sonde_table table;
  size_t amount_column, *named;
  bool counts;
  SONDE_TRY(sonde_table_read(path, required, "name and weight, or name and count", pool, &table, error));
  SONDE_TRY(find_amounts(&table, objective, &amount_column, &counts, error));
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
  return may_be_empty && total == 0 ? SONDE_OK : check_total(path, total, counts, error);
}
