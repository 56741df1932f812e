#include "pipeline/io/lab_rows.h"

#include <math.h>
#include <string.h>
#include <unicase.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/heading.h"
#include "pipeline/io/names.h"
#include "pipeline/io/text.h"
#include "pipeline/io/units.h"

enum { SURVEY_DAYS = 31, MOST_NAMED = 12 };

#define REFUSE(table, row, format, ...)                                                                            \
  sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: " format, (table)->path, (table)->unit, (table)->rows[row].line, \
             __VA_ARGS__)

#define EACH_COLUMN(column, role) \
  for (size_t column = 0; ((column) = sonde_lab_column(columns, role, column)) != SONDE_NO_COLUMN; (column)++)

static size_t without_stop(const char *text)
{
  size_t length = strlen(text);
  while (length && strchr(".,;:*", text[length - 1])) length--;
  return length;
}

/* In any letter case and width, and with any punctuation at the end. */
static bool is_same_word(const char *first, const char *second)
{
  int order;
  return u8_casecmp((const uint8_t *)first, without_stop(first), (const uint8_t *)second, without_stop(second), NULL,
                    UNINORM_NFKD, &order) == 0 &&
         order == 0;
}

static bool is_same(const char *first, const char *second)
{
  if (is_same_word(first, second)) return true;
  const sonde_unit a = sonde_unit_parse(first), b = sonde_unit_parse(second);
  return a.family && a.family == b.family && fabs(a.factor / b.factor - 1) < 1e-9;
}

/* Readings in two units, or of two substances, are no repeats of each other. *seen starts as NULL, or as what all must
   be. */
static sonde_status check_uniform(const sonde_table *table, size_t column, const char *cure, const char **seen,
                                  sonde_error *error)
{
  for (size_t row = 0; row < table->row_count; row++) {
    const char *text = sonde_table_text(table, row, column);
    if (!*text) continue;
    if (*seen && !is_same(*seen, text))
      return REFUSE(table, row, "the %.80s is '%.80s' here, but '%.80s' above; %s, " SONDE_IGNORE_COLUMN,
                    table->header.cells[column], text, *seen, cure, table->header.cells[column]);
    *seen = text;
  }
  return SONDE_OK;
}

static const char *list_substances(const sonde_table *table, size_t column, sonde_pool *pool)
{
  const char *seen[MOST_NAMED], *text = "";
  size_t count = 0;
  for (size_t row = 0; row < table->row_count && count < MOST_NAMED; row++) {
    size_t i = 0;
    seen[count] = sonde_table_text(table, row, column);
    while (i < count && sonde_names_compare_folded(seen[i], seen[count]) != 0) i++;
    if (i == count) text = sonde_text_format(pool, "%s%s'%.40s'", text, count ? ", " : "", seen[count]), count++;
  }
  return text;
}

sonde_status sonde_lab_select(sonde_table *table, const sonde_lab_columns *columns, const char *substance,
                              sonde_pool *pool, sonde_error *error)
{
  const size_t first = sonde_lab_column(columns, SONDE_SUBSTANCE_COLUMN, 0);
  size_t kept = 0;
  if (substance && first == SONDE_NO_COLUMN)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s has no column of substances in which to find '%.80s'; head that column analyte, or remove "
                      "readings.substance",
                      table->path, substance);
  for (size_t row = 0; row < table->row_count && substance; row++) {
    bool wanted = false;
    EACH_COLUMN(column, SONDE_SUBSTANCE_COLUMN)
    wanted |= is_same_word(sonde_table_text(table, row, column), substance);
    if (wanted) table->rows[kept++] = table->rows[row];
  }
  if (substance && !kept)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s has no row of '%.80s'; give readings.substance as one of %s",
                      table->path, substance, list_substances(table, first, pool));
  if (substance) table->row_count = kept;
  EACH_COLUMN(column, SONDE_SUBSTANCE_COLUMN)
  SONDE_TRY(check_uniform(table, column, substance ? "keep the rows of one" : "choose one with readings.substance",
                          &(const char *){NULL}, error));
  return SONDE_OK;
}

sonde_status sonde_lab_date_column(const sonde_lab_columns *columns, size_t *column, sonde_error *error)
{
  const sonde_table *table = columns->table;
  size_t rival = SONDE_NO_COLUMN;
  int best = -1;
  *column = SONDE_NO_COLUMN;
  EACH_COLUMN(own, SONDE_DATE_COLUMN)
  {
    const char *heading = table->header.cells[own];
    const int rank = sonde_text_mentions(heading, "analy|receiv|report|prep|extract|print|end") ? 0
                     : sonde_text_mentions(heading, "sampl|collect|activity")                   ? 3
                                                                              : 1 + sonde_heading_is(heading, "date");
    table->uses[own] = NULL;
    if (rank == best) rival = own;
    if (rank > best) best = rank, *column = own, rival = SONDE_NO_COLUMN;
  }
  if (rival != SONDE_NO_COLUMN)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: both '%.80s' and '%.80s' could be the day of sampling; name the other in readings.ignore",
                      table->path, table->header.cells[*column], table->header.cells[rival]);
  if (*column != SONDE_NO_COLUMN) table->uses[*column] = "date";
  return SONDE_OK;
}

sonde_status sonde_lab_check_one_survey(const sonde_table *table, size_t column, sonde_error *error)
{
  double first[SONDE_DATE_ORDERS] = {NAN, NAN}, days[SONDE_DATE_ORDERS];
  for (size_t row = 0; row < table->row_count; row++) {
    const char *text = sonde_table_text(table, row, column);
    if (!sonde_date_parse(text, days) && !sonde_cell_parse_number(text, days)) continue;
    if (isnan(first[0]) && isnan(first[1])) memcpy(first, days, sizeof first);
    if (!(fmin(fabs(days[0] - first[0]), fabs(days[1] - first[1])) <= SURVEY_DAYS))
      return REFUSE(
          table, row,
          "'%.80s' is over a month from the first date, and the model's time has no dates. Give "
          "transport.start and transport.time_unit, or each reading's time in a column time, " SONDE_IGNORE_COLUMN,
          text, table->header.cells[column]);
  }
  table->uses[column] = "the date of one survey";
  return SONDE_OK;
}

static sonde_status convert(const sonde_table *table, size_t row, const char *unit, const char *wanted, double *factor,
                            sonde_error *error)
{
  const sonde_unit from = sonde_unit_parse(unit), to = sonde_unit_parse(wanted);
  *factor = from.family && from.family == to.family ? from.factor / to.factor : 1;
  if (!*unit) return REFUSE(table, row, "%s", "the reading has no unit, and the others have several; fill it in");
  if ((from.family && from.family == to.family) || is_same(unit, wanted)) return SONDE_OK;
  return REFUSE(table, row,
                "'%.80s' cannot be converted to readings.unit, which is '%.80s'; convert the row, or remove it", unit,
                wanted);
}

sonde_status sonde_lab_factors(const sonde_lab_columns *columns, const char *wanted, const char **unit, double *factors,
                               sonde_error *error)
{
  const sonde_table *table = columns->table;
  const size_t own[] = {sonde_lab_column(columns, SONDE_UNIT_COLUMN, 0),
                        sonde_lab_column(columns, SONDE_LIMIT_UNIT_COLUMN, 0)};
  const char *listed = NULL, *cure = "give readings.unit, to which they are converted";
  sonde_status uniform = SONDE_OK;
  for (sonde_lab_role role = SONDE_UNIT_COLUMN; role <= SONDE_LIMIT_UNIT_COLUMN; role++)
    EACH_COLUMN(column, role) if (uniform == SONDE_OK) uniform = check_uniform(table, column, cure, &listed, error);
  if (!wanted) SONDE_TRY(uniform);
  if (listed) *unit = uniform == SONDE_OK ? listed : "";
  for (size_t row = 0; row < table->row_count; row++) {
    const char *text = *unit;
    for (size_t i = 0; i < 2; i++) {
      if (*sonde_table_text(table, row, own[i])) text = sonde_table_text(table, row, own[i]);
      factors[i * table->row_count + row] = 1;
      if (wanted && text) SONDE_TRY(convert(table, row, text, wanted, &factors[i * table->row_count + row], error));
    }
  }
  if (wanted) *unit = wanted;
  return SONDE_OK;
}
