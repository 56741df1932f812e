#include "pipeline/io/table.h"

#include <string.h>
#include <strings.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/features.h"
#include "pipeline/io/grid.h"
#include "pipeline/io/heading.h"

enum { MAX_TITLE_LINES = 100, MAX_HEADER_LINES = 10 };

/* ---- Splitting text into cells ---- */

typedef struct {
  char *letters; /* where the next cell's text goes */
  char **cells;  /* where the next row's cells go */
  sonde_table_row *rows;
  size_t row_count, row_limit, line, line_limit;
  size_t seen, filled; /* cells in the open row: all, and up to the last that is not blank */
} splitter;

static void take_cell(splitter *split, size_t size)
{
  const char *text = sonde_cell_trim(split->letters, &size);
  if (size) {
    split->cells[split->seen] = memmove(split->letters, text, size);
    split->letters[size] = '\0';
    split->letters += size + 1;
    split->filled = split->seen + 1;
  } else {
    split->cells[split->seen] = "";
  }
  split->seen++;
}

static void take_row(splitter *split)
{
  if (split->filled && split->row_count < split->row_limit) {
    split->rows[split->row_count++] = (sonde_table_row){split->line, split->filled, split->cells};
    split->cells += split->filled;
  }
  split->seen = split->filled = 0;
}

static sonde_status make_splitter(const char *text, size_t row_limit, sonde_pool *pool, splitter *split,
                                  sonde_error *error)
{
  size_t most_cells = 1;
  for (const char *c = text; *c; c++) most_cells += strchr(",;\t\n", *c) != NULL;
  *split = (splitter){.row_limit = sonde_min(most_cells, row_limit), .line_limit = SIZE_MAX};
  split->letters = sonde_pool_take(pool, strlen(text) + 2, 1, 1);
  split->cells = sonde_pool_take(pool, most_cells, 1, sizeof(char *));
  split->rows = sonde_pool_take(pool, split->row_limit, 1, sizeof(sonde_table_row));
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

/* Fills split->rows up to their limit, and tells whether every quotation mark was closed. */
static bool split_text(const char *text, char separator, splitter *split)
{
  const char *const end = text + strlen(text);
  bool open = false;
  while (text < end && split->row_count < split->row_limit && split->line < split->line_limit) {
    split->line++;
    for (bool more = true; more; text += text < end) {
      const char *start = text;
      size_t size;
      text = sonde_cell_scan(text, end, separator, split->letters, &size, &open);
      for (; start < text; start++) split->line += *start == '\n' && start + 1 < end;
      if (open) return false;
      take_cell(split, size);
      more = text < end && *text == separator;
    }
    take_row(split);
  }
  return true;
}

/* ---- The header ---- */

static size_t find_heading(const sonde_table_row *row, const char *name, bool kin, size_t first)
{
  for (size_t column = first; column < row->cell_count; column++)
    if ((kin ? sonde_heading_is_kin : sonde_heading_is)(row->cells[column], name)) return column;
  return SONDE_NO_COLUMN;
}

static bool has_heading(const sonde_table_row *row, const char *name, bool kin)
{
  return find_heading(row, name, false, 0) != SONDE_NO_COLUMN ||
         (kin && row->cell_count <= SONDE_TABLE_MAX_COLUMNS && find_heading(row, name, true, 0) != SONDE_NO_COLUMN);
}

/* The lower, the better: twice the first choice of columns that the row has, and 1 more if it has them in other words.
 */
static size_t rank_header(const sonde_table_row *row, const sonde_table_columns *choices)
{
  for (size_t rank = 0; choices[rank / 2] && row->cell_count >= 2; rank++) {
    sonde_table_columns required = choices[rank / 2];
    while (*required && has_heading(row, *required, rank % 2)) required++;
    if (!*required) return rank;
  }
  return SIZE_MAX;
}

typedef struct {
  const char *text;
  char separator;
  size_t line, rank;
} header_place;

/* Each line is tried afresh, as a title need not be valid CSV. */
static header_place find_header(const sonde_grid *grid, const sonde_table_columns *choices, const splitter *room)
{
  header_place best = {.rank = SIZE_MAX};
  const char *text = grid->text;
  for (size_t line = 0; *text && line <= MAX_TITLE_LINES && best.rank; line++) {
    for (const char *trial = ",;\t"; *trial; trial++) {
      if (grid->separator && *trial != grid->separator) continue;
      splitter split = *room;
      split.row_limit = 1;
      split.line_limit = MAX_HEADER_LINES;
      split_text(text, *trial, &split);
      const size_t rank = split.row_count ? rank_header(split.rows, choices) : SIZE_MAX;
      if (rank < best.rank) best = (header_place){text, *trial, line, rank};
    }
    text += strcspn(text, "\n");
    text += *text == '\n';
  }
  return best;
}

static bool has_header(const sonde_grid *grid, const void *choices)
{
  sonde_pool pool = {0};
  splitter split;
  const bool found = make_splitter(grid->text, 1, &pool, &split, NULL) == SONDE_OK &&
                     find_header(grid, choices, &split).rank != SIZE_MAX;
  sonde_pool_release(&pool);
  return found;
}

sonde_status sonde_table_column(const sonde_table *table, const char *name, size_t *column, sonde_error *error)
{
  const sonde_table_row *header = &table->header;
  const bool kin = table->other_words && !has_heading(header, name, false);
  *column = find_heading(header, name, kin, 0);
  const size_t second = *column == SONDE_NO_COLUMN ? *column : find_heading(header, name, kin, *column + 1);
  if (second == SONDE_NO_COLUMN) return SONDE_OK;
  if (kin)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, %s %zu: both '%.80s' and '%.80s' could be the column '%s'; give the right one that heading",
                      table->path, table->unit, header->line, header->cells[*column], header->cells[second], name);
  return sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: two columns are called '%s'; rename one", table->path,
                    table->unit, header->line, name);
}

static size_t find_labels(const sonde_table *table)
{
  sonde_table lenient = *table;
  lenient.other_words = true;
  size_t column;
  return sonde_table_column(&lenient, "name", &column, NULL) == SONDE_OK ? column : SONDE_NO_COLUMN;
}

const char **sonde_table_labels(const sonde_table *table, sonde_pool *pool)
{
  const size_t column = find_labels(table);
  if (column == SONDE_NO_COLUMN) return NULL;
  const char **labels = sonde_pool_take(pool, table->row_count, 1, sizeof(char *));
  for (size_t row = 0; labels && row < table->row_count; row++) labels[row] = sonde_table_text(table, row, column);
  return labels;
}

/* ---- Numbers ---- */

static bool shows_decimal_comma(const sonde_table_row *row)
{
  double number;
  for (size_t column = 0; column < row->cell_count; column++) {
    const char *cell = row->cells[column];
    if (strchr(cell, ',') && !sonde_cell_may_group_thousands(cell, ',') && sonde_cell_parse_number(cell, &number))
      return true;
  }
  return false;
}

const char *sonde_table_text(const sonde_table *table, size_t row, size_t column)
{
  return column < table->rows[row].cell_count ? table->rows[row].cells[column] : "";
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
  if (table->decimal_comma ? sonde_cell_may_group_thousands(text, '.')
                           : table->separator != ';' && sonde_cell_may_group_thousands(text, ','))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, %s %zu: '%s' in column '%s' may have decimals or a thousands separator; use decimal "
                      "points throughout, and no thousands separators",
                      table->path, table->unit, line, text, heading);
  return SONDE_OK;
}

/* ---- The table ---- */

static sonde_status check_rows(sonde_table *table, sonde_error *error)
{
  if (!table->row_count) return sonde_fail(error, SONDE_BAD_INPUT, "%s has no rows below its header", table->path);
  if (table->row_count > SONDE_TABLE_MAX_ROWS || table->header.cell_count > SONDE_TABLE_MAX_COLUMNS)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s is beyond the limit of %d rows and %d columns", table->path,
                      SONDE_TABLE_MAX_ROWS, SONDE_TABLE_MAX_COLUMNS);
  for (const sonde_table_row *row = table->rows; row < table->rows + table->row_count; row++) {
    if (row->cell_count > table->header.cell_count)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s, line %zu: the row has %zu cells, but the header has %zu; give every column a heading, and "
                        "put quotation marks round a cell that holds the separator or a decimal comma",
                        table->path, row->line, row->cell_count, table->header.cell_count);
    table->decimal_comma = table->decimal_comma || shows_decimal_comma(row);
  }
  return SONDE_OK;
}

/* A row that has a name, a number or an answer is data, however much of it is missing. */
static bool starts_with_units(const sonde_table *table)
{
  bool has_unit = false, has_text = false;
  for (size_t column = 0; column < table->rows->cell_count; column++) {
    const char *cell = table->rows->cells[column];
    if (sonde_cell_parse_number(cell, &(double){0}) || !strcasecmp(cell, "yes") || !strcasecmp(cell, "true"))
      return false;
    if (!sonde_heading_is_no_unit(cell)) *(sonde_heading_is_unit(cell) ? &has_unit : &has_text) = true;
  }
  static const char *const axes[] = {"x", "y", "z"};
  for (size_t axis = 0; axis < SONDE_LENGTH(axes); axis++) {
    size_t column = find_heading(&table->header, axes[axis], false, 0);
    if (column == SONDE_NO_COLUMN) column = find_heading(&table->header, axes[axis], true, 0);
    if (!sonde_heading_is_unit(sonde_table_text(table, 0, column))) return false;
  }
  return (has_unit || !has_text) && sonde_heading_is_no_unit(sonde_table_text(table, 0, find_labels(table)));
}

static sonde_status read_features(const char *text, const sonde_table_columns *choices, const char *expected,
                                  sonde_pool *pool, sonde_table *table, sonde_error *error)
{
  sonde_feature_rows found;
  SONDE_TRY(sonde_features_tabulate(table->path, text, SONDE_TABLE_MAX_BYTES, pool, &found, error));
  table->header = (sonde_table_row){1, found.column_count, found.cells};
  const size_t rank = rank_header(&table->header, choices);
  if (rank == SIZE_MAX)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s lacks a property; its points need %s", table->path, expected);
  table->required = choices[rank / 2];
  table->rows = sonde_pool_take(pool, found.row_count, 1, sizeof *table->rows);
  if (!table->rows) return sonde_out_of_memory(error);
  for (size_t row = 1; row <= found.row_count; row++)
    table->rows[table->row_count++] =
        (sonde_table_row){row, found.column_count, found.cells + row * found.column_count};
  return check_rows(table, error);
}

sonde_status sonde_table_read_any(const char *path, const sonde_table_columns *choices, const char *expected,
                                  sonde_pool *pool, sonde_table *table, sonde_error *error)
{
  sonde_grid grid;
  splitter split;
  SONDE_TRY(sonde_grid_read(path, SONDE_TABLE_MAX_BYTES, has_header, choices, pool, &grid, error));
  if (grid.json) {
    *table = (sonde_table){path, "feature", .other_words = true};
    return read_features(grid.text, choices, expected, pool, table, error);
  }
  SONDE_TRY(make_splitter(grid.text, SONDE_TABLE_MAX_ROWS + 3, pool, &split, error));
  const header_place header = find_header(&grid, choices, &split);
  if (header.rank == SIZE_MAX)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s has no header row with the columns %s%s", path, expected,
                      grid.separator ? "" : ", separated by commas, semicolons or tabs");
  split.line = header.line;
  if (!split_text(header.text, header.separator, &split))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: a quotation mark after line %zu is never closed", path,
                      split.row_count ? split.rows[split.row_count - 1].line : 0);
  *table = (sonde_table){.path = path,
                         .unit = "line",
                         .separator = header.separator,
                         .required = choices[header.rank / 2],
                         .other_words = header.rank > 0,
                         .header = split.rows[0],
                         .row_count = split.row_count - 1,
                         .rows = split.rows + 1};
  if (table->row_count && starts_with_units(table)) table->units = table->rows++, table->row_count--;
  return check_rows(table, error);
}

sonde_status sonde_table_read(const char *path, const char *const *required, const char *expected, sonde_pool *pool,
                              sonde_table *table, sonde_error *error)
{
  return sonde_table_read_any(path, (sonde_table_columns[]){required, NULL}, expected, pool, table, error);
}
