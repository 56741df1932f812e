#include "pipeline/io/table.h"

#include <csv.h>
#include <ctype.h>
#include <string.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/input.h"

enum { MAX_TITLE_LINES = 100, MAX_HEADER_LINES = 10 };

/* ---- Splitting text into cells ---- */

typedef struct {
  char *letters; /* where the next cell's text goes */
  char **cells;  /* where the next row's cells go */
  sonde_table_row *rows;
  size_t row_count, row_limit, line, line_limit;
  size_t seen, filled; /* cells in the open row: all, and up to the last that is not blank */
} splitter;

static void take_cell(void *data, size_t size, void *context)
{
  splitter *split = context;
  const char *text = sonde_cell_trim(data, &size);
  if (size) {
    split->cells[split->seen] = memcpy(split->letters, text, size);
    split->letters[size] = '\0';
    split->letters += size + 1;
    split->filled = split->seen + 1;
  } else {
    split->cells[split->seen] = "";
  }
  split->seen++;
}

static void take_row(int terminator, void *context)
{
  (void)terminator;
  splitter *split = context;
  if (split->filled && split->row_count < split->row_limit) {
    split->rows[split->row_count++] = (sonde_table_row){split->line, split->filled, split->cells};
    split->cells += split->filled;
  }
  split->seen = split->filled = 0;
}

/* Fills split->rows up to their limit, and tells whether every quotation mark was closed. */
static bool split_text(const char *text, char separator, splitter *split)
{
  struct csv_parser parser;
  csv_init(&parser, 0);
  csv_set_delim(&parser, separator);
  csv_set_blk_size(&parser, strlen(text) + 2);
  bool sound = true;
  while (*text && sound && split->row_count < split->row_limit && split->line < split->line_limit) {
    size_t length = strcspn(text, "\n");
    length += text[length] == '\n';
    split->line++;
    sound = csv_parse(&parser, text, length, take_cell, take_row, split) == length;
    text += length;
  }
  csv_set_opts(&parser, CSV_STRICT | CSV_STRICT_FINI);
  sound = sound && csv_fini(&parser, take_cell, take_row, split) == 0;
  csv_free(&parser);
  return sound;
}

/* ---- The header ---- */

static bool is_heading(const char *cell, const char *name)
{
  cell += strspn(cell, "# ");
  for (; *name; cell++, name++)
    if (tolower((unsigned char)*cell) != *name && !(*name == '_' && (*cell == ' ' || *cell == '-'))) return false;
  cell += strspn(cell, " ");
  return !*cell || *cell == '(' || *cell == '[';
}

static size_t find_heading(const sonde_table_row *row, const char *name, size_t first)
{
  for (size_t column = first; column < row->cell_count; column++)
    if (is_heading(row->cells[column], name)) return column;
  return SONDE_NO_COLUMN;
}

static bool is_header(const sonde_table_row *row, const char *const *required)
{
  while (*required && find_heading(row, *required, 0) != SONDE_NO_COLUMN) required++;
  return !*required && row->cell_count >= 2;
}

/* Moves the text and the line count up to the header. Each line is tried afresh, as a title need not be valid CSV. */
static bool find_header(char **text, const char *const *required, splitter *start, char *separator)
{
  for (; **text && start->line <= MAX_TITLE_LINES; start->line++) {
    for (const char *trial = ",;\t"; *trial; trial++) {
      splitter split = *start;
      split.row_limit = 1;
      split.line_limit = start->line + MAX_HEADER_LINES;
      *separator = *trial;
      split_text(*text, *separator, &split);
      if (split.row_count && is_header(split.rows, required)) return true;
    }
    *text += strcspn(*text, "\n");
    *text += **text == '\n';
  }
  return false;
}

sonde_status sonde_table_column(const sonde_table *table, const char *name, size_t *column, sonde_error *error)
{
  *column = find_heading(&table->header, name, 0);
  if (*column != SONDE_NO_COLUMN && find_heading(&table->header, name, *column + 1) != SONDE_NO_COLUMN)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s, line %zu: two columns are called '%s'; rename one", table->path,
                      table->header.line, name);
  return SONDE_OK;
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
    return sonde_fail(error, SONDE_BAD_INPUT, "%s, line %zu: column '%s' is empty; fill it in, or remove the row",
                      table->path, line, heading);
  if (!sonde_cell_parse_number(text, number))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, line %zu: '%.80s' in column '%s' is not a finite number; write it like 1234.5, without a "
                      "unit or a thousands separator",
                      table->path, line, text, heading);
  if (table->decimal_comma ? sonde_cell_may_group_thousands(text, '.')
                           : table->separator != ';' && sonde_cell_may_group_thousands(text, ','))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, line %zu: '%s' in column '%s' may have decimals or a thousands separator; use decimal "
                      "points throughout, and no thousands separators",
                      table->path, line, text, heading);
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

sonde_status sonde_table_read(const char *path, const char *const *required, const char *expected, sonde_pool *pool,
                              sonde_table *table, sonde_error *error)
{
  char *text;
  SONDE_TRY(sonde_text_read(path, SONDE_TABLE_MAX_BYTES, pool, &text, error));
  sonde_cell_simplify_typography(text);
  size_t most_cells = 1;
  for (const char *c = text; *c; c++) most_cells += strchr(",;\t\n", *c) != NULL;
  splitter split = {.row_limit = sonde_min(most_cells, SONDE_TABLE_MAX_ROWS + 2), .line_limit = SIZE_MAX};
  split.letters = sonde_pool_take(pool, strlen(text) + 2, 1, 1);
  split.cells = sonde_pool_take(pool, most_cells, 1, sizeof(char *));
  split.rows = sonde_pool_take(pool, split.row_limit, 1, sizeof(sonde_table_row));
  if (pool->failed) return sonde_out_of_memory(error);

  *table = (sonde_table){.path = path};
  if (!find_header(&text, required, &split, &table->separator))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s has no header row with the columns %s, separated by commas, semicolons or tabs", path,
                      expected);
  if (!split_text(text, table->separator, &split))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: a quotation mark after line %zu is never closed", path,
                      split.row_count ? split.rows[split.row_count - 1].line : 0);
  table->header = split.rows[0];
  table->rows = split.rows + 1;
  table->row_count = split.row_count - 1;
  return check_rows(table, error);
}
