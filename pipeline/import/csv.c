/* Sample tables as text. They are far larger than point files and need no header, so each line becomes numbers as it
   is split. Whatever could be read in two ways is refused. */
#include <csv.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "pipeline/import/matrix.h"
#include "pipeline/io/cell.h"
#include "pipeline/io/input.h"
#include "pipeline/io/text.h"

/* A first column that counts up through this many rows is no accident. */
enum { ROWS_THAT_SHOW_NUMBERING = 10 };

typedef struct {
  char **cells;
  size_t line, count; /* without the blank cells at its end */
  bool comment;       /* starts with # */
} row;

typedef struct {
  struct csv_parser parser;
  char separator, *rest;
  char *letters; /* where the next cell's text goes: over the text that is already split */
  size_t seen, capacity;
  row current, above;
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

static void take_cell(void *data, size_t size, void *context)
{
  reader *in = context;
  const char *text = sonde_cell_trim(data, &size);
  if (!size && in->separator == ' ') return; /* padding */
  if (in->seen < in->capacity) in->current.cells[in->seen] = in->letters;
  if (size) in->current.count = in->seen + 1, memcpy(in->letters, text, size);
  in->letters[size] = '\0';
  in->letters += size + 1;
  in->seen++;
}

/* What programs and spreadsheets write for a result that failed. */
static bool is_missing(const char *text, size_t length)
{
  static const char *const marks[] = {"NA",      "N/A",   "null",    "None",  "#N/A",
                                      "#DIV/0!", "#NUM!", "#VALUE!", "#REF!", "#NAME?"};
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
    if (in->current.comment) line += strspn(line, "# ");
    const size_t length = strcspn(line, "\n");
    in->rest = line + length + (line[length] == '\n');
    in->letters = line;
    in->seen = 0;
    csv_parse(&in->parser, line, length, take_cell, NULL, in);
    csv_fini(&in->parser, take_cell, NULL, in);
  }
  return in->current.count > 0;
}

/* ---- The header ---- */

/* A row of failed results is a sample too, and must not pass for a header. */
static bool is_sample(const reader *in)
{
  for (size_t j = 0; j < sonde_min(in->current.count, in->capacity); j++) {
    char *cell = in->current.cells[j], *end;
    double number;
    if (is_missing(cell, strlen(cell))) return true;
    (void)strtod(cell, &end);
    if (!in->current.comment && ((*cell && !*end) || sonde_cell_parse_number(cell, &number))) return true;
  }
  return false;
}

/* Leaves the row above it, which may be a header, in in->above. */
static sonde_status find_first_sample(reader *in, const char *path, sonde_error *error)
{
  row higher = {0};
  while (next_row(in) && !is_sample(in)) {
    higher = in->above;
    in->above = in->current;
    in->current.cells = higher.cells;
  }
  if (higher.count && !higher.comment && higher.count == in->current.count)
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "%s, lines %zu and %zu: either could be the header; start a title with #, and remove a row of units or of text",
        path, higher.line, in->above.line);
  return SONDE_OK;
}

static sonde_status keep_names(const row *header, sonde_pool *pool, sonde_matrix *matrix, sonde_error *error)
{
  if (header->count != matrix->columns) {
    if (header->count < 2 || header->comment) return SONDE_OK; /* a title */
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, line %zu: the header has %zu cells, but the row below has %zu; name every column, or start "
                      "the line with # if it is a title",
                      matrix->path, header->line, header->count, matrix->columns);
  }
  matrix->names = sonde_pool_take(pool, matrix->columns, 1, sizeof(char *));
  for (size_t j = 0; j < matrix->columns && matrix->names; j++) {
    if (!sonde_text_is_name(header->cells[j]))
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s, line %zu: give column %zu a name of 1 to 1024 characters, or remove it if it numbers the "
                        "rows",
                        matrix->path, header->line, j + 1);
    matrix->names[j] = sonde_text_format(pool, "%s", header->cells[j]);
  }
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

/* ---- The numbers ---- */

static sonde_status read_row(reader *in, const sonde_matrix *matrix, double *values, sonde_error *error)
{
  const size_t line = in->current.line;
  if (in->current.count != matrix->columns || in->current.comment)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, line %zu: expected %zu numbers, as in the first sample, but found %s", matrix->path, line,
                      matrix->columns,
                      in->current.comment ? "a # sign" : (in->current.count < matrix->columns ? "fewer" : "more"));
  for (size_t j = 0; j < matrix->columns; j++) {
    const char *cell = in->current.cells[j];
    if (!sonde_cell_parse_number(cell, &values[j]))
      return sonde_fail(
          error, SONDE_BAD_INPUT,
          "%s, line %zu, column %zu: '%.80s' is not a finite number; write it like 1234.5, or remove that "
          "sample from every table. A header with numbers among its names must start with #",
          matrix->path, line, j + 1, cell);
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
  if (in->separator == ',' && !matrix->names && !points && !in->sure_comma && matrix->columns % 2 == 0)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: its commas may separate %zu columns or start decimals; use decimal points, or add a header "
                      "that names all %zu",
                      matrix->path, matrix->columns, matrix->columns);
  return SONDE_OK;
}

/* Whether the row is whole numbers that rise, as the labels 0, 1, 2 or 101, 102, 107 do. */
static bool is_labels(const row *first)
{
  for (size_t j = 0; j < first->count; j++)
    if (first->cells[j][strspn(first->cells[j], "0123456789")] ||
        (j && strtod(first->cells[j], NULL) <= strtod(first->cells[j - 1], NULL)))
      return false;
  return true;
}

static bool numbers_its_rows(const sonde_matrix *matrix)
{
  for (size_t i = 1; i < matrix->rows; i++)
    if (matrix->values[i * matrix->columns] != matrix->values[0] + (double)i) return false;
  return matrix->rows >= ROWS_THAT_SHOW_NUMBERING && matrix->columns > 1;
}

static sonde_status read_samples(reader *in, sonde_pool *pool, sonde_matrix *matrix, sonde_error *error)
{
  SONDE_TRY(find_first_sample(in, matrix->path, error));
  bool more = in->current.count > 0;
  /* No row has fewer than two characters a column, which bounds the memory where most lines are blank. */
  size_t lines = 1;
  for (const char *c = in->rest; *c; c++) lines += *c == '\n' && c[1] && c[1] != '\n';
  matrix->columns = in->current.count;
  matrix->rows = more ? 1 + sonde_min(*in->rest ? lines : 0, (strlen(in->rest) + 1) / (2 * matrix->columns) + 1) : 0;
  SONDE_TRY(sonde_matrix_allocate(matrix, pool, error));
  SONDE_TRY(keep_names(&in->above, pool, matrix, error));
  const size_t first_line = in->current.line;
  const bool labels = !matrix->names && is_labels(&in->current);
  for (matrix->rows = 0; more; more = next_row(in)) {
    if (matrix->columns == 1 && in->current.line != first_line + matrix->rows)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s, line %zu: the value is missing; remove the line, and that sample from the other tables",
                        matrix->path, first_line + matrix->rows);
    SONDE_TRY(read_row(in, matrix, matrix->values + matrix->rows++ * matrix->columns, error));
  }
  if (labels && (in->sure_point || in->sure_comma))
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "%s, line %zu: these whole numbers may be a header or a sample; start a header with #, or write a "
        "sample with decimals",
        matrix->path, first_line);
  if (numbers_its_rows(matrix))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: the first column only numbers the rows; remove it", matrix->path);
  return check_marks(in, matrix, error);
}

sonde_status sonde_matrix_parse_csv(sonde_pool *scratch, sonde_pool *pool, sonde_matrix *matrix, sonde_error *error)
{
  reader in = {0};
  SONDE_TRY(sonde_text_read(matrix->path, SONDE_MATRIX_MAX_BYTES, scratch, &in.rest, error));
  sonde_cell_simplify_typography(in.rest);
  const size_t size = strlen(in.rest);
  in.separator = find_separator(in.rest);
  in.capacity = sonde_min(size + 1, SONDE_MATRIX_MAX_COLUMNS);
  in.current.cells = sonde_pool_take(scratch, in.capacity, 1, sizeof(char *));
  in.above.cells = sonde_pool_take(scratch, in.capacity, 1, sizeof(char *));
  if (scratch->failed) return sonde_out_of_memory(error);
  csv_init(&in.parser, 0);
  csv_set_delim(&in.parser, in.separator);
  csv_set_blk_size(&in.parser, size + 2);
  const sonde_status status = read_samples(&in, pool, matrix, error);
  const bool exhausted = csv_error(&in.parser) != CSV_SUCCESS;
  csv_free(&in.parser);
  return exhausted ? sonde_out_of_memory(error) : status;
}
