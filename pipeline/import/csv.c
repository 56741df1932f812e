/* Sample tables as text. They are far larger than point files and need no header, so each line becomes numbers as it
   is split. Whatever could be read in two ways is refused. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "pipeline/import/labels.h"
#include "pipeline/io/cell.h"
#include "pipeline/io/grid.h"
#include "pipeline/io/heading.h"
#include "pipeline/io/input.h"
#include "pipeline/io/text.h"

typedef struct {
  char **cells;
  size_t line, count;   /* without the blank cells at its end */
  bool comment, quoted; /* starts with #, or with a quotation mark */
} row;

typedef struct {
  char separator, *rest;
  char *letters; /* where the next cell's text goes: over the text that is already split */
  size_t seen, capacity;
  row current, above, higher;
  bool headed, short_header; /* R leaves out the cell above its row names */
  sonde_sample_column *columns;
  /* The last line with a number that surely has that decimal mark, or in which the mark may group thousands. */
  size_t sure_point, sure_comma, doubtful_point, doubtful_comma;
} reader;

/* ---- Splitting ---- */

/* By the last line that is not blank, which is no title. */
static char find_separator(const char *text)
{
  const char *end = text + strlen(text);
  while (end > text && strchr(" \t\n,;", end[-1])) end--;
  const char *start = end;
  while (start > text && start[-1] != '\n') start--;
  start += strspn(start, " ");
  for (const char *trial = ";\t, "; *trial && start < end; trial++)
    if (memchr(start, *trial, (size_t)(end - start))) return *trial;
  if (strchr(end, ';')) return ';';
  return ',';
}

static void take_cell(reader *in, size_t size)
{
  const char *text = sonde_cell_trim(in->letters, &size);
  if (!size && in->separator == ' ') return; /* padding */
  if (in->seen < in->capacity) in->current.cells[in->seen] = in->letters;
  if (size) in->current.count = in->seen + 1, memmove(in->letters, text, size);
  in->letters[size] = '\0';
  in->letters += size + 1;
  in->seen++;
}

/* What programs and spreadsheets write for a result that failed. */
static bool is_missing(const char *text, size_t length)
{
  static const char *const marks[] = {"NA",      "N/A",   "null",   "None",   "#N/A",    "#DIV/0!", "#NUM!",
                                      "#VALUE!", "#REF!", "#NAME?", "#NULL!", "#SPILL!", "#CALC!"};
  for (size_t i = 0; i < SONDE_LENGTH(marks); i++)
    if (length == strlen(marks[i]) && !strncasecmp(text, marks[i], length)) return true;
  return false;
}

/* Moves to the next row that is not blank, if there is one. */
static bool next_row(reader *in)
{
  for (in->current.count = 0; !in->current.count && *in->rest; in->current.line++) {
    char *line = in->rest + strspn(in->rest, " ");
    in->current.comment = *line == '#' && !is_missing(line, strcspn(line, ",;\t \n"));
    in->current.quoted = *line == '"';
    if (in->current.comment) line += strspn(line, "# ");
    const size_t length = strcspn(line, "\n");
    in->rest = line + length + (line[length] == '\n');
    in->letters = line;
    in->seen = 0;
    for (const char *cell = line; cell <= line + length; cell++) {
      size_t size;
      cell = sonde_cell_scan(cell, line + length, in->separator, in->letters, &size, NULL);
      take_cell(in, size);
    }
  }
  return in->current.count > 0;
}

/* ---- The header ---- */

/* Whether the row, from that cell on, is whole numbers that rise, as the names 0, 1, 2 or 101, 102, 107 do. */
static bool is_rising(const row *cells, size_t first)
{
  for (size_t j = first; j < cells->count; j++)
    if (!*cells->cells[j] || cells->cells[j][strspn(cells->cells[j], "0123456789")] ||
        (j > first && strtod(cells->cells[j], NULL) <= strtod(cells->cells[j - 1], NULL)))
      return false;
  return true;
}

/* Numbers are names after the heading of a column of labels, as in "run,101,102" and pandas' ",0,1". */
static bool heads_labels(const reader *in)
{
  const row *cells = &in->current;
  if (cells->count < 2 || cells->count > in->capacity || (in->above.count == cells->count && !in->above.comment))
    return false;
  return *cells->cells[0] ? sonde_heading_is_label(cells->cells[0]) : is_rising(cells, 1);
}

/* A row of failed results is a sample too, and must not pass for a header. */
static bool is_sample(const reader *in)
{
  if (heads_labels(in)) return false;
  for (size_t j = 0; j < sonde_min(in->current.count, in->capacity); j++) {
    char *cell = in->current.cells[j], *end;
    double number;
    if (is_missing(cell, strlen(cell))) return true;
    (void)strtod(cell, &end);
    if (!in->current.comment && ((*cell && !*end) || sonde_cell_parse_number(cell, &number))) return true;
  }
  return false;
}

static bool is_units(const reader *in)
{
  const row *units = &in->above, *header = &in->higher;
  const size_t width = in->current.count;
  const bool fits = header->count == width || (header->count + 1 == width && header->count > 1 && !header->comment);
  if (!header->count || !fits || units->count > width || width > in->capacity) return false;
  bool plain = true;
  for (size_t j = 0; j < units->count; j++) {
    if (!sonde_heading_is_unit(units->cells[j])) return false;
    plain &= !strpbrk(units->cells[j], "/[(") && (!j || strcmp(units->cells[j], units->cells[j - 1]) != 0);
  }
  /* Below a remark, "h,m" may be names. */
  return !header->comment || !plain;
}

/* Leaves the row that may be its header in in->above. */
static sonde_status find_first_sample(reader *in, const char *path, sonde_error *error)
{
  while (next_row(in) && !is_sample(in)) {
    char **spare = in->higher.cells;
    in->higher = in->above;
    in->above = in->current;
    in->current.cells = spare;
  }
  if (is_units(in))
    in->above = in->higher;
  else if (in->higher.count && !in->higher.comment && in->higher.count == in->current.count)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, lines %zu and %zu: either could be the header; start a title with #, and put units in "
                      "brackets, as in [mg/L]",
                      path, in->higher.line, in->above.line);
  return SONDE_OK;
}

static sonde_status refuse_header(const row *header, size_t width, const char *path, sonde_error *error)
{
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s, line %zu: the header has %zu cells, but the row below has %zu; name every column, or start "
                    "the line with # if it is a title",
                    path, header->line, header->count, width);
}

static bool is_word(const char *cell)
{
  char *end;
  (void)strtod(cell, &end);
  return (isalpha((unsigned char)*cell) || (unsigned char)*cell >= 0x80) && *end && !is_missing(cell, strlen(cell));
}

static sonde_column_role find_role(const char *heading, size_t column, const row *sample)
{
  if (sample->count < 2) return SONDE_COLUMN_DATA;
  if (!*heading) return column ? SONDE_COLUMN_DATA : SONDE_COLUMN_UNNAMED;
  if (sonde_heading_is_label(heading)) return SONDE_COLUMN_NAMED;
  return !column && is_word(sample->cells[0]) ? SONDE_COLUMN_WORDS : SONDE_COLUMN_DATA;
}

static sonde_status read_header(reader *in, sonde_pool *scratch, sonde_pool *pool, sonde_matrix *matrix,
                                sonde_error *error)
{
  const row *header = &in->above;
  in->columns = sonde_pool_take(scratch, matrix->columns, 1, sizeof *in->columns);
  if (!in->columns) return sonde_out_of_memory(error);
  const bool title = header->comment || header->count < (header->quoted && in->current.quoted ? 1 : 2);
  in->short_header = !title && header->count + 1 == matrix->columns;
  in->headed = in->short_header || header->count == matrix->columns;
  if (!in->headed)
    return title || header->count < 2 ? SONDE_OK : refuse_header(header, matrix->columns, matrix->path, error);
  matrix->names = sonde_pool_take(pool, matrix->columns, 1, sizeof(char *));
  bool positions = true;
  for (size_t j = 0; j < matrix->columns && matrix->names; j++) {
    const char *heading = in->short_header && !j ? "" : header->cells[j - in->short_header];
    sonde_sample_column *column = &in->columns[j];
    column->role = find_role(heading, j, &in->current);
    if (column->role != SONDE_COLUMN_UNNAMED && !sonde_text_is_name(heading))
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s, line %zu: give column %zu a name of 1 to 1024 characters, or remove it", matrix->path,
                        header->line, j + 1);
    if (column->role != SONDE_COLUMN_DATA) column->cells = sonde_pool_take(scratch, matrix->rows, 1, sizeof(char *));
    matrix->names[j] = sonde_text_format(pool, "%s", heading);
    positions = positions && (j ? !strcmp(heading, sonde_number_format((double)(j - 1)).text) : !*heading);
  }
  if (positions) matrix->names = NULL; /* pandas heads columns that have no names 0, 1, 2 */
  return pool->failed || scratch->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

/* ---- The numbers ---- */

static void note_suspect(sonde_sample_column *column, size_t line, size_t index, const char *cell, const double *number)
{
  column->cells[index] = cell;
  if (!number && !column->word_line) column->word_line = line, column->word_row = index;
  column->has_number |= number != NULL;
  column->has_fraction |= number && *number != floor(*number);
}

static bool is_gap(const char *cell)
{
  char *end;
  const bool finite = isfinite(strtod(cell, &end));
  return !*cell || is_missing(cell, strlen(cell)) || (!finite && (!*end || *end == '('));
}

/* Blank cells at the end of a row are gaps, as long as their separators show that the row was not cut short. */
static void count_last_gaps(reader *in, size_t width)
{
  if (in->current.count && in->current.count < width && width <= sonde_min(in->seen, in->capacity))
    in->current.count = width;
}

static sonde_status read_row(reader *in, const sonde_matrix *matrix, size_t index, sonde_error *error)
{
  double *values = matrix->values + index * matrix->columns;
  const size_t line = in->current.line;
  if (matrix->gaps_allowed) count_last_gaps(in, matrix->columns);
  if (in->current.count != matrix->columns || in->current.comment)
    return sonde_fail(
        error, SONDE_BAD_INPUT, "%s, line %zu: expected %zu numbers, as in the first sample, but found %s",
        matrix->path, line, matrix->columns,
        in->current.comment
            ? "a # sign"
            : (in->current.count < matrix->columns ? "fewer; if the file is cut short, copy it again" : "more"));
  for (size_t j = 0; j < matrix->columns; j++) {
    const char *cell = in->current.cells[j];
    const bool number = sonde_cell_parse_number(cell, &values[j]);
    if (in->columns[j].cells)
      note_suspect(&in->columns[j], line, index, cell, number ? &values[j] : NULL);
    else if (!number && matrix->gaps_allowed && is_gap(cell))
      values[j] = NAN;
    else if (!number)
      return sonde_labels_refuse_cell(matrix->path, line, j, cell, error);
    if (!number) continue;
    if (strchr(cell, '.')) *(sonde_cell_may_group_thousands(cell, '.') ? &in->doubtful_point : &in->sure_point) = line;
    if (strchr(cell, ',')) *(sonde_cell_may_group_thousands(cell, ',') ? &in->doubtful_comma : &in->sure_comma) = line;
  }
  return SONDE_OK;
}

static sonde_status check_marks(const reader *in, const sonde_matrix *matrix, sonde_error *error)
{
  const bool points = in->sure_point || in->doubtful_point;
  size_t line = in->sure_comma ? in->doubtful_point : 0;
  if (!in->sure_comma && (in->separator != ';' || points)) line = in->doubtful_comma;
  if (line)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, line %zu: a number may have decimals or a thousands separator; use decimal points "
                      "throughout, and no thousands separators",
                      matrix->path, line);
  if (in->separator == ',' && !in->headed && !points && !in->sure_comma && matrix->columns % 2 == 0)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: its commas may separate %zu columns or start decimals; use decimal points, or add a header "
                      "that names all %zu",
                      matrix->path, matrix->columns, matrix->columns);
  return SONDE_OK;
}

static sonde_status read_samples(reader *in, sonde_pool *scratch, sonde_pool *pool, sonde_matrix *matrix,
                                 sonde_error *error)
{
  SONDE_TRY(find_first_sample(in, matrix->path, error));
  if (matrix->gaps_allowed) count_last_gaps(in, in->above.count);
  bool more = in->current.count > 0;
  /* No row has less than a character a column, which bounds the memory where most lines are blank. */
  size_t lines = 1;
  for (const char *c = in->rest; *c; c++) lines += *c == '\n' && c[1] && c[1] != '\n';
  matrix->columns = in->current.count;
  matrix->rows = more ? 1 + sonde_min(*in->rest ? lines : 0, (strlen(in->rest) + 1) / matrix->columns + 1) : 0;
  SONDE_TRY(sonde_matrix_allocate(matrix, pool, error));
  SONDE_TRY(read_header(in, scratch, pool, matrix, error));
  const size_t first_line = in->current.line;
  const bool rising = !in->headed && is_rising(&in->current, 0), quoted = in->current.quoted;
  for (matrix->rows = 0; more; more = next_row(in)) {
    if (matrix->columns == 1 && in->current.line != first_line + matrix->rows)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s, line %zu: the value is missing; remove the line, and that sample from the other tables",
                        matrix->path, first_line + matrix->rows);
    SONDE_TRY(read_row(in, matrix, matrix->rows++, error));
  }
  if (rising && (in->sure_point || in->sure_comma))
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "%s, line %zu: these whole numbers may be a header or a sample; start a header with #, or write a "
        "sample with decimals",
        matrix->path, first_line);
  if (in->short_header &&
      (in->columns->has_fraction || !(quoted || in->columns->word_line || sonde_labels_count_up(matrix))))
    return refuse_header(&in->above, matrix->columns, matrix->path, error);
  SONDE_TRY(check_marks(in, matrix, error));
  return sonde_labels_extract(in->columns, pool, matrix, error);
}

sonde_status sonde_matrix_parse_csv(sonde_pool *scratch, sonde_pool *pool, sonde_matrix *matrix, sonde_error *error)
{
  sonde_grid grid;
  SONDE_TRY(sonde_grid_read(matrix->path, SONDE_MATRIX_MAX_BYTES, NULL, NULL, scratch, &grid, error));
  reader in = {.rest = grid.text, .separator = grid.separator};
  const size_t size = strlen(in.rest);
  if (!in.separator) in.separator = find_separator(in.rest);
  in.capacity = sonde_min(size + 1, SONDE_MATRIX_MAX_COLUMNS);
  in.current.cells = sonde_pool_take(scratch, in.capacity, 1, sizeof(char *));
  in.above.cells = sonde_pool_take(scratch, in.capacity, 1, sizeof(char *));
  in.higher.cells = sonde_pool_take(scratch, in.capacity, 1, sizeof(char *));
  if (scratch->failed) return sonde_out_of_memory(error);
  return read_samples(&in, scratch, pool, matrix, error);
}
