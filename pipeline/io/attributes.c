#include "pipeline/io/attributes.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/text.h"

const char *const sonde_attribute_names[SONDE_ATTRIBUTES] = {"noise_relative", "detection_limit", "bias_std",
                                                             "threshold"};

const char *sonde_attribute_flaw(sonde_attribute attribute, double number)
{
  if (attribute == SONDE_RELATIVE) return number >= 0 && number <= 1 ? NULL : "a share from 0 to 1, such as 0.1 or 10%";
  if (!(fabs(number) < 1e100)) return "a number below 1e100";
  return attribute == SONDE_BIAS && number < 0 ? "0 or more" : NULL;
}

static sonde_status read_cell(const sonde_table *table, size_t row, size_t column, sonde_attribute attribute,
                              sonde_pool *pool, double *number, sonde_error *error)
{
  const char *text = sonde_table_text(table, row, column), *percent = strchr(text, '%');
  *number = NAN;
  if (!*text || !strcmp(text, "-") || !strcasecmp(text, "none") || !strcasecmp(text, "n/a")) return SONDE_OK;
  if (attribute == SONDE_RELATIVE && percent && !percent[1]) {
    size_t length = (size_t)(percent - text);
    const char *digits = sonde_cell_trim(text, &length);
    if (!sonde_cell_parse_number(sonde_text_format(pool, "%.*s", (int)length, digits), number)) *number = -1;
    *number /= 100;
  } else {
    SONDE_TRY(sonde_table_number(table, row, column, number, error));
    if (attribute == SONDE_RELATIVE && strchr(table->header.cells[column], '%')) *number /= 100;
  }
  const char *flaw = sonde_attribute_flaw(attribute, *number);
  return flaw ? sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: %s must be %s, not '%.80s'", table->path, table->unit,
                           table->rows[row].line, sonde_attribute_names[attribute], flaw, text)
              : SONDE_OK;
}

sonde_status sonde_attributes_read(const sonde_table *table, bool receptors, sonde_pool *pool,
                                   double *attributes[SONDE_ATTRIBUTES], sonde_error *error)
{
  for (sonde_attribute attribute = 0; attribute < SONDE_ATTRIBUTES; attribute++) {
    size_t column = SONDE_NO_COLUMN;
    if (receptors == (attribute == SONDE_THRESHOLD))
      SONDE_TRY(sonde_table_column(table, sonde_attribute_names[attribute], &column, error));
    if (column == SONDE_NO_COLUMN) continue;
    attributes[attribute] = sonde_pool_doubles(pool, table->row_count, 1);
    if (!attributes[attribute]) return sonde_out_of_memory(error);
    for (size_t row = 0; row < table->row_count; row++)
      SONDE_TRY(read_cell(table, row, column, attribute, pool, &attributes[attribute][row], error));
  }
  return SONDE_OK;
}
