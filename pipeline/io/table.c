#include "pipeline/io/table.h"

#include <string.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/features.h"
#include "pipeline/io/geojson.h"
#include "pipeline/io/gis.h"
#include "pipeline/io/qualifiers.h"
#include "pipeline/io/text.h"

/* ---- The header ---- */

sonde_status sonde_table_column(const sonde_table *table, const char *name, size_t *column, sonde_error *error)
{
  const sonde_table_row *header = &table->header;
  const bool kin = table->other_words && !sonde_row_has(header, name, false);
  *column = sonde_row_find(header, name, kin, 0);
  const size_t second = *column == SONDE_NO_COLUMN ? *column : sonde_row_find(header, name, kin, *column + 1);
  if (*column != SONDE_NO_COLUMN) table->uses[*column] = name;
  if (second == SONDE_NO_COLUMN) return SONDE_OK;
  if (kin)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, %s %zu: both '%.80s' and '%.80s' could be the column '%s'; give the right one that heading",
                      table->path, table->unit, header->line, header->cells[*column], header->cells[second], name);
  return sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: two columns are called '%s'; rename one", table->path,
                    table->unit, header->line, name);
}

const char **sonde_table_labels(const sonde_table *table, sonde_pool *pool)
{
  const size_t column = sonde_row_labels(&table->header);
  if (column == SONDE_NO_COLUMN) return NULL;
  const char **labels = sonde_pool_take(pool, table->row_count, 1, sizeof(char *));
  for (size_t row = 0; labels && row < table->row_count; row++) labels[row] = sonde_table_text(table, row, column);
  return labels;
}

static void put_uses(FILE *stream, const void *context)
{
  const sonde_table *table = context;
  fputs(sonde_path_name(table->path), stream);
  for (int unused = 0; unused < 2; unused++) {
    const char *before = unused ? "; not used: " : ": ";
    for (size_t column = 0; column < table->header.cell_count; column++) {
      const char *heading = table->header.cells[column], *use = table->uses[column];
      if ((use && *use) == unused) continue;
      if (*heading)
        fprintf(stream, !unused && !strcmp(heading, use) ? "%s%.*s" : "%s'%.*s'", before,
                (int)sonde_min(strcspn(heading, "\n\033"), 80), heading);
      else
        fprintf(stream, "%scolumn %zu", before, column + 1);
      if (!unused && strcmp(heading, use) != 0) fprintf(stream, " as %s", use);
      before = ", ";
    }
  }
}

const char *sonde_table_describe(const sonde_table *table, sonde_pool *pool)
{
  return sonde_text_capture(pool, put_uses, table);
}

/* ---- Numbers ---- */

const char *sonde_table_text(const sonde_table *table, size_t row, size_t column)
{
  return sonde_row_text(&table->rows[row], column);
}

sonde_status sonde_table_number(const sonde_table *table, size_t row, size_t column, double *number, sonde_error *error)
{
  const char *text = sonde_table_text(table, row, column), *heading = table->header.cells[column];
  const size_t line = table->rows[row].line;
  if (!*text)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: column '%s' is empty; fill it in, or remove the row",
                      table->path, table->unit, line, heading);
  if (!sonde_cell_parse_number(text, number))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, %s %zu: '%.80s' in column '%s' is not a finite number; write it like 1234.5, without a "
                      "unit or a thousands separator",
                      table->path, table->unit, line, text, heading);
  const char mark = sonde_marks_ambiguous(&table->marks, table->separator);
  if (mark && sonde_cell_may_group_thousands(text, mark))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, %s %zu: '%s' in column '%s' may have decimals or a thousands separator; use decimal "
                      "points throughout, and no thousands separators",
                      table->path, table->unit, line, text, heading);
  return SONDE_OK;
}

sonde_status sonde_table_answer(const sonde_table *table, size_t row, size_t column, double *answer, sonde_error *error)
{
  const char *text = sonde_table_text(table, row, column);
  if (!sonde_cell_parse_number(text, answer)) *answer = sonde_yes_or_no(text);
  if (*answer == 0 || *answer == 1) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: %s must be yes or no, not '%.80s'", table->path, table->unit,
                    table->rows[row].line, table->uses[column], text);
}

/* ---- The table ---- */

static sonde_status check_rows(sonde_table *table, sonde_pool *pool, sonde_error *error)
{
  table->uses = sonde_pool_take(pool, table->header.cell_count, 1, sizeof *table->uses);
  if (!table->uses) return sonde_out_of_memory(error);
  if (!table->row_count) return sonde_fail(error, SONDE_BAD_INPUT, "%s has no rows below its header", table->path);
  if (table->row_count > table->most_rows || table->header.cell_count > SONDE_TABLE_MAX_COLUMNS)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s is beyond the limit of %zu rows and %d columns", table->path,
                      table->most_rows, SONDE_TABLE_MAX_COLUMNS);
  for (const sonde_table_row *row = table->rows; row < table->rows + table->row_count; row++) {
    if (row->cell_count > table->header.cell_count)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s, line %zu: the row has %zu cells, but the header has %zu; give every column a heading, and "
                        "put quotation marks round a cell that holds the separator or a decimal comma",
                        table->path, row->line, row->cell_count, table->header.cell_count);
    for (size_t column = 0; column < row->cell_count; column++)
      if (strchr(row->cells[column], ',') && sonde_cell_parse_number(row->cells[column], &(double){0}))
        sonde_marks_note(&table->marks, row->cells[column], ',', row->line);
  }
  return SONDE_OK;
}

static sonde_status read_features(const char *text, const sonde_table_columns *choices, const char *expected,
                                  sonde_pool *pool, sonde_table *table, sonde_error *error)
{
  sonde_feature_rows found;
  SONDE_TRY(sonde_features_tabulate(table->path, text, SONDE_TABLE_MAX_BYTES, pool, &found, error));
  table->header = (sonde_table_row){1, found.column_count, .cells = found.cells};
  const size_t rank = sonde_row_rank(&table->header, choices);
  if (rank == SIZE_MAX)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s lacks a property; its points need %s", table->path, expected);
  table->required = choices[rank / 2];
  table->rows = sonde_pool_take(pool, found.row_count, 1, sizeof *table->rows);
  if (!table->rows) return sonde_out_of_memory(error);
  for (size_t row = 1; row <= found.row_count; row++)
    table->rows[table->row_count++] =
        (sonde_table_row){row, found.column_count, .cells = found.cells + row * found.column_count};
  table->crs = sonde_geojson_crs(text, pool);
  return check_rows(table, pool, error);
}

static bool has_header(const sonde_grid *grid, const void *choices)
{
  sonde_layout layout;
  SONDE_SCRATCH(pool);
  return sonde_layout_find("", grid, choices, SIZE_MAX, &pool, &layout, NULL) == SONDE_OK && layout.rank != SIZE_MAX;
}

/* One row more than the limit is read, so that it shows. */
static sonde_status read_rows(sonde_layout *layout, sonde_pool *pool, sonde_table *table, sonde_error *error)
{
  size_t most_cells = 2, lines = 3;
  for (const char *c = layout->reader.rest; *c; c++)
    most_cells += *c == layout->reader.separator || *c == '\n', lines += *c == '\n';
  const size_t most_rows = sonde_min(lines, table->most_rows + 1);
  sonde_table_row *rows = sonde_pool_take(pool, 1 + most_rows, 1, sizeof *rows), next = layout->first;
  char **cells = sonde_pool_take(pool, most_cells, 1, sizeof *cells);
  if (pool->failed) return sonde_out_of_memory(error);
  *rows = layout->units;
  table->units = rows->cell_count ? rows : NULL, table->rows = rows + 1;
  for (bool more = next.cell_count && !layout->reader.open; more; cells += next.cell_count) {
    table->rows[table->row_count++] = next;
    next.cells = cells;
    more = table->row_count < most_rows && sonde_row_next(&layout->reader, &next);
  }
  if (!layout->reader.open) return check_rows(table, pool, error);
  return sonde_fail(error, SONDE_BAD_INPUT, "%s: a quotation mark after line %zu is never closed", table->path,
                    sonde_max(rows[table->row_count].line, table->header.line));
}

sonde_status sonde_table_read_long(const char *path, const sonde_table_columns *choices, const char *expected,
                                   size_t most_rows, sonde_pool *pool, sonde_table *table, sonde_error *error)
{
  sonde_grid grid;
  sonde_layout layout;
  SONDE_TRY(sonde_grid_read(path, most_rows > SONDE_TABLE_MAX_ROWS ? SONDE_LONG_TABLE_MAX_BYTES : SONDE_TABLE_MAX_BYTES,
                            has_header, choices, pool, &grid, error));
  if (grid.json) {
    *table = (sonde_table){path, "feature", .other_words = true, .most_rows = most_rows};
    return read_features(grid.text, choices, expected, pool, table, error);
  }
  SONDE_TRY(sonde_layout_find(path, &grid, choices, SIZE_MAX, pool, &layout, error));
  if (layout.rank == SIZE_MAX)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s has no header row with the columns %s%s", path, expected,
                      grid.separator ? "" : ", separated by commas, semicolons or tabs");
  *table = (sonde_table){.path = path,
                         .unit = "line",
                         .separator = layout.reader.separator,
                         .required = choices[layout.rank / 2],
                         .other_words = layout.rank > 0,
                         .header = layout.header,
                         .most_rows = most_rows};
  return read_rows(&layout, pool, table, error);
}

sonde_status sonde_table_read_any(const char *path, const sonde_table_columns *choices, const char *expected,
                                  sonde_pool *pool, sonde_table *table, sonde_error *error)
{
  return sonde_table_read_long(path, choices, expected, SONDE_TABLE_MAX_ROWS, pool, table, error);
}

sonde_status sonde_table_read_places(const char *path, const char *crs, const sonde_table_columns *choices,
                                     const char *expected, sonde_pool *pool, sonde_table *table, sonde_error *error)
{
  char *layer;
  SONDE_TRY(sonde_gis_read(path, crs, pool, &layer, error));
  if (!layer) return sonde_table_read_any(path, choices, expected, pool, table, error);
  *table = (sonde_table){path, "feature", .other_words = true, .most_rows = SONDE_TABLE_MAX_ROWS};
  return read_features(layer, choices, expected, pool, table, error);
}

sonde_status sonde_table_read(const char *path, const char *const *required, const char *expected, sonde_pool *pool,
                              sonde_table *table, sonde_error *error)
{
  return sonde_table_read_any(path, (sonde_table_columns[]){required, NULL}, expected, pool, table, error);
}
