#include "pipeline/import/labels.h"

#include <string.h>
#include <strings.h>

#include "pipeline/io/names.h"
#include "pipeline/io/text.h"

/* A first column that counts up through this many rows is no accident. */
enum { ROWS_THAT_SHOW_NUMBERING = 10 };

sonde_status sonde_labels_refuse_cell(const char *path, size_t line, size_t column, const char *cell,
                                      sonde_error *error)
{
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s, line %zu, column %zu: '%.80s' is not a finite number; write it like 1234.5, or remove that "
                    "sample from every table. Head a column of labels 'id', and start a header that has numbers with #",
                    path, line, column + 1, cell);
}

bool sonde_labels_count_up(const sonde_matrix *matrix)
{
  for (size_t i = 1; i < matrix->rows; i++)
    if (matrix->values[i * matrix->columns] != matrix->values[0] + (double)i) return false;
  return true;
}

static sonde_status are_distinct(const char *const *cells, size_t count, bool *distinct, sonde_error *error)
{
  size_t repeat;
  SONDE_TRY(sonde_names_find_repeat(cells, count, &repeat, error));
  *distinct = repeat == count;
  return SONDE_OK;
}

static sonde_status check_last_label(const sonde_sample_column *column, const sonde_matrix *matrix, sonde_error *error)
{
  static const char *const summaries[] = {"",       "total", "sum",   "mean", "average",
                                          "median", "std",   "stdev", "min",  "max"};
  const char *last = column->cells[matrix->rows - 1];
  for (size_t i = 0; i < SONDE_LENGTH(summaries) && *column->cells[0]; i++)
    if (!strcasecmp(last, summaries[i]))
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s: the last row, labelled '%s', looks like a summary of the samples; remove or relabel it",
                        matrix->path, last);
  return SONDE_OK;
}

static sonde_status settle(sonde_sample_column *column, size_t index, const sonde_matrix *matrix, sonde_error *error)
{
  bool labels = !column->has_fraction;
  if (column->role == SONDE_COLUMN_WORDS) {
    SONDE_TRY(are_distinct(column->cells, matrix->rows, &labels, error));
    labels &= !column->has_number;
  }
  if (labels) return check_last_label(column, matrix, error);
  if (column->word_line)
    return sonde_labels_refuse_cell(matrix->path, column->word_line, index, column->cells[column->word_row], error);
  if (column->role == SONDE_COLUMN_UNNAMED)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: the first column has no heading, and its fractions are no labels; name it, or remove it",
                      matrix->path);
  column->role = SONDE_COLUMN_DATA;
  return SONDE_OK;
}

/* Joins the cells of the columns `first` to `last` that have that role. */
static sonde_status keep_labels(const sonde_sample_column *columns, size_t first, size_t last, sonde_pool *pool,
                                sonde_matrix *matrix, sonde_error *error)
{
  const sonde_column_role role = columns[first].role;
  size_t size = 0;
  for (size_t j = first; j <= last; j++)
    for (size_t i = 0; columns[j].role == role && i < matrix->rows; i++) size += strlen(columns[j].cells[i]) + 1;
  char *letters = sonde_pool_take(pool, size, 1, 1);
  matrix->labels = sonde_pool_take(pool, matrix->rows, 1, sizeof(char *));
  if (pool->failed) return sonde_out_of_memory(error);
  matrix->label_heading = role == SONDE_COLUMN_UNNAMED ? "" : matrix->names[first];
  for (size_t i = 0; i < matrix->rows; i++) {
    matrix->labels[i] = letters;
    for (size_t j = first; j <= last; j++) {
      if (columns[j].role != role) continue;
      letters = stpcpy(letters, columns[j].cells[i]);
      *letters++ = ' ';
    }
    letters[-1] = '\0';
  }
  return SONDE_OK;
}

/* A column with a heading says more than an index. Where none is enough alone, as with chain and draw, all are used. */
static sonde_status choose_labels(const sonde_sample_column *columns, sonde_pool *pool, sonde_matrix *matrix,
                                  sonde_error *error)
{
  size_t first = matrix->columns;
  for (size_t j = 0; j < matrix->columns; j++) {
    bool distinct;
    if (columns[j].role == SONDE_COLUMN_DATA || columns[j].role == SONDE_COLUMN_UNNAMED) continue;
    SONDE_TRY(are_distinct(columns[j].cells, matrix->rows, &distinct, error));
    if (distinct) return keep_labels(columns, j, j, pool, matrix, error);
    first = sonde_min(first, j);
  }
  if (first < matrix->columns) return keep_labels(columns, first, matrix->columns - 1, pool, matrix, error);
  return columns->role == SONDE_COLUMN_UNNAMED ? keep_labels(columns, 0, 0, pool, matrix, error) : SONDE_OK;
}

static sonde_status number_rows(sonde_pool *pool, sonde_matrix *matrix, sonde_error *error)
{
  matrix->labels = sonde_pool_take(pool, matrix->rows, 1, sizeof(char *));
  sonde_digits *numbers = sonde_pool_take(pool, matrix->rows, 1, sizeof *numbers);
  if (pool->failed) return sonde_out_of_memory(error);
  matrix->label_heading = matrix->names ? matrix->names[0] : "";
  for (size_t i = 0; i < matrix->rows; i++) {
    numbers[i] = sonde_number_format(matrix->values[i * matrix->columns]);
    matrix->labels[i] = numbers[i].text;
  }
  return SONDE_OK;
}

static void keep_data(const sonde_sample_column *columns, sonde_matrix *matrix)
{
  size_t kept = 0;
  for (size_t j = 0; j < matrix->columns; j++) {
    if (columns[j].role != SONDE_COLUMN_DATA) continue;
    if (matrix->names) matrix->names[kept] = matrix->names[j];
    kept++;
  }
  double *next = matrix->values;
  for (size_t i = 0; i < matrix->rows && kept < matrix->columns; i++)
    for (size_t j = 0; j < matrix->columns; j++)
      if (columns[j].role == SONDE_COLUMN_DATA) *next++ = matrix->values[i * matrix->columns + j];
  matrix->columns = kept;
}

sonde_status sonde_labels_extract(sonde_sample_column *columns, sonde_pool *pool, sonde_matrix *matrix,
                                  sonde_error *error)
{
  for (size_t j = 0; j < matrix->columns; j++)
    if (columns[j].role != SONDE_COLUMN_DATA) SONDE_TRY(settle(&columns[j], j, matrix, error));
  SONDE_TRY(choose_labels(columns, pool, matrix, error));
  if (columns->role == SONDE_COLUMN_DATA && matrix->rows >= ROWS_THAT_SHOW_NUMBERING && matrix->columns > 1 &&
      sonde_labels_count_up(matrix)) {
    columns->role = SONDE_COLUMN_UNNAMED;
    if (!matrix->labels) SONDE_TRY(number_rows(pool, matrix, error));
  }
  keep_data(columns, matrix);
  if (matrix->columns) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s has only columns of labels; give each point's column its name",
                    matrix->path);
}
