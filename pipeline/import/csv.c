/* Sample tables as text. They are far larger than point files and need no header, so each line becomes numbers as it
   is split. Whatever could be read in two ways is refused. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "pipeline/import/labels.h"
#include "pipeline/io/cell.h"
#include "pipeline/io/heading.h"
#include "pipeline/io/input.h"
#include "pipeline/io/layout.h"
#include "pipeline/io/text.h"

typedef struct {
  sonde_layout layout;
  bool headed, short_header; /* R leaves out the cell above its row names */
  sonde_sample_column *columns;
  sonde_decimal_marks marks;
} reader;

/* ---- The header ---- */

static sonde_status refuse_header(const sonde_table_row *header, size_t width, const char *path, sonde_error *error)
{
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s, line %zu: the header has %zu cells, but the row below has %zu; name every column, or start "
                    "the line with # if it is a title",
                    path, header->line, header->cell_count, width);
}

static bool is_word(const char *cell)
{
  char *end;
  (void)strtod(cell, &end);
  return (isalpha((unsigned char)*cell) || (unsigned char)*cell >= 0x80) && *end &&
         !sonde_cell_is_missing(cell, strlen(cell));
}

static sonde_column_role find_role(const char *heading, size_t column, const sonde_table_row *sample)
{
  if (sample->cell_count < 2) return SONDE_COLUMN_DATA;
  if (!*heading) return column ? SONDE_COLUMN_DATA : SONDE_COLUMN_UNNAMED;
  if (sonde_heading_is_label(heading)) return SONDE_COLUMN_NAMED;
  return !column && is_word(sample->cells[0]) ? SONDE_COLUMN_WORDS : SONDE_COLUMN_DATA;
}

static sonde_status read_header(reader *in, sonde_pool *scratch, sonde_pool *pool, sonde_matrix *matrix,
                                sonde_error *error)
{
  const sonde_table_row *header = &in->layout.header;
  in->columns = sonde_pool_take(scratch, matrix->columns, 1, sizeof *in->columns);
  if (!in->columns) return sonde_out_of_memory(error);
  const bool title = header->comment || header->cell_count < (header->quoted && in->layout.first.quoted ? 1 : 2);
  in->short_header = !title && header->cell_count + 1 == matrix->columns;
  in->headed = in->short_header || header->cell_count == matrix->columns;
  if (!in->headed)
    return title || header->cell_count < 2 ? SONDE_OK : refuse_header(header, matrix->columns, matrix->path, error);
  matrix->names = sonde_pool_take(pool, matrix->columns, 1, sizeof(char *));
  bool positions = true;
  for (size_t j = 0; j < matrix->columns && matrix->names; j++) {
    const char *heading = in->short_header && !j ? "" : header->cells[j - in->short_header];
    sonde_sample_column *column = &in->columns[j];
    column->role = find_role(heading, j, &in->layout.first);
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
  return !*cell || sonde_cell_is_missing(cell, strlen(cell)) || (!finite && (!*end || *end == '('));
}

/* Blank cells at the end of a row are gaps, as long as their separators show that the row was not cut short. */
static void count_last_gaps(reader *in, size_t width)
{
  if (in->layout.first.cell_count && in->layout.first.cell_count < width &&
      width <= sonde_min(in->layout.first.all_cells, in->layout.reader.capacity))
    in->layout.first.cell_count = width;
}

static sonde_status read_row(reader *in, const sonde_matrix *matrix, size_t index, sonde_error *error)
{
  double *values = matrix->values + index * matrix->columns;
  const size_t line = in->layout.first.line;
  if (matrix->gaps_allowed) count_last_gaps(in, matrix->columns);
  if (in->layout.first.cell_count != matrix->columns || in->layout.first.comment)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, line %zu: expected %zu numbers, as in the first sample, but found %s", matrix->path, line,
                      matrix->columns,
                      in->layout.first.comment ? "a # sign"
                                               : (in->layout.first.cell_count < matrix->columns
                                                      ? "fewer; if the file is cut short, copy it again"
                                                      : "more"));
  for (size_t j = 0; j < matrix->columns; j++) {
    const char *cell = in->layout.first.cells[j];
    const bool number = sonde_cell_parse_number(cell, &values[j]);
    if (in->columns[j].cells)
      note_suspect(&in->columns[j], line, index, cell, number ? &values[j] : NULL);
    else if (!number && matrix->gaps_allowed && is_gap(cell))
      values[j] = NAN;
    else if (!number)
      return sonde_labels_refuse_cell(matrix->path, line, j, cell, error);
    if (!number) continue;
    sonde_marks_note(&in->marks, cell, '.', line);
    sonde_marks_note(&in->marks, cell, ',', line);
  }
  return SONDE_OK;
}

static sonde_status check_marks(const reader *in, const sonde_matrix *matrix, sonde_error *error)
{
  const char separator = in->layout.reader.separator, mark = sonde_marks_ambiguous(&in->marks, separator);
  const bool decimals = in->marks.sure[0] || in->marks.doubtful[0] || in->marks.sure[1];
  const size_t line = mark ? in->marks.doubtful[mark == ','] : 0;
  if (line)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, line %zu: a number may have decimals or a thousands separator; use decimal points "
                      "throughout, and no thousands separators",
                      matrix->path, line);
  if (separator == ',' && !in->headed && !decimals && matrix->columns % 2 == 0)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: its commas may separate %zu columns or start decimals; use decimal points, or add a header "
                      "that names all %zu",
                      matrix->path, matrix->columns, matrix->columns);
  return SONDE_OK;
}

static sonde_status read_samples(reader *in, sonde_pool *scratch, sonde_pool *pool, sonde_matrix *matrix,
                                 sonde_error *error)
{
  if (matrix->gaps_allowed) count_last_gaps(in, in->layout.header.cell_count);
  bool more = in->layout.first.cell_count > 0;
  /* No row has less than a character a column, which bounds the memory where most lines are blank. */
  size_t lines = 1;
  for (const char *c = in->layout.reader.rest; *c; c++) lines += *c == '\n' && c[1] && c[1] != '\n';
  matrix->columns = in->layout.first.cell_count;
  matrix->rows = more ? 1 + sonde_min(*in->layout.reader.rest ? lines : 0,
                                      (strlen(in->layout.reader.rest) + 1) / matrix->columns + 1)
                      : 0;
  SONDE_TRY(sonde_matrix_allocate(matrix, pool, error));
  SONDE_TRY(read_header(in, scratch, pool, matrix, error));
  const size_t first_line = in->layout.first.line;
  const bool rising = !in->headed && sonde_row_is_rising(&in->layout.first, 0), quoted = in->layout.first.quoted;
  for (matrix->rows = 0; more; more = sonde_row_next(&in->layout.reader, &in->layout.first)) {
    if (matrix->columns == 1 && in->layout.first.line != first_line + matrix->rows)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s, line %zu: the value is missing; remove the line, and that sample from the other tables",
                        matrix->path, first_line + matrix->rows);
    SONDE_TRY(read_row(in, matrix, matrix->rows++, error));
  }
  if (rising && (in->marks.sure[0] || in->marks.sure[1]))
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "%s, line %zu: these whole numbers may be a header or a sample; start a header with #, or write a "
        "sample with decimals",
        matrix->path, first_line);
  if (in->short_header &&
      (in->columns->has_fraction || !(quoted || in->columns->word_line || sonde_labels_count_up(matrix))))
    return refuse_header(&in->layout.header, matrix->columns, matrix->path, error);
  SONDE_TRY(check_marks(in, matrix, error));
  return sonde_labels_extract(in->columns, pool, matrix, error);
}

sonde_status sonde_matrix_parse_csv(sonde_pool *scratch, sonde_pool *pool, sonde_matrix *matrix, sonde_error *error)
{
  sonde_grid grid;
  SONDE_TRY(sonde_grid_read(matrix->path, SONDE_MATRIX_MAX_BYTES, NULL, NULL, scratch, &grid, error));
  reader in = {0};
  SONDE_TRY(sonde_layout_find(matrix->path, &grid, NULL, SONDE_MATRIX_MAX_COLUMNS, scratch, &in.layout, error));
  return read_samples(&in, scratch, pool, matrix, error);
}
