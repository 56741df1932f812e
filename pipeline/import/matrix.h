/* Tables of numbers from other programs, one sample a row. Everything in a matrix belongs to the pool. */
#pragma once

#include "oed/support/support.h"

enum {
  SONDE_MATRIX_MAX_BYTES = 1 << 30,
  SONDE_MATRIX_MAX_ROWS = 20000000,
  SONDE_MATRIX_MAX_COLUMNS = 100000,
  SONDE_MATRIX_MAX_NUMBERS = 250000000
};

typedef struct {
  const char *path;
  size_t rows, columns;      /* both at least 1 */
  double *values;            /* row-major and finite */
  const char **names;        /* of the columns, or NULL */
  const char **labels;       /* of the rows, or NULL */
  const char *label_heading; /* "" if they have none */
  bool gaps_allowed;         /* set before parsing text: a missing value then becomes NaN, and is not refused */
} sonde_matrix;

/* Reads either format below, whatever the file is called. */
sonde_status sonde_matrix_read(const char *path, sonde_pool *pool, sonde_matrix *matrix, sonde_error *error);

/* NumPy's format, versions 1 to 3: floats or integers in either byte order and either layout. A vector is a column. */
sonde_status sonde_matrix_parse_npy(sonde_pool *scratch, sonde_pool *pool, sonde_matrix *matrix, sonde_error *error);

/* Text, separated by commas, semicolons, tabs or spaces, or a workbook's sheet. It may have a header of names, with
   titles above it and units below, and columns of labels. */
sonde_status sonde_matrix_parse_csv(sonde_pool *scratch, sonde_pool *pool, sonde_matrix *matrix, sonde_error *error);

/* Takes the memory for the matrix's rows and columns, if they are within the limits. */
static inline sonde_status sonde_matrix_allocate(sonde_matrix *matrix, sonde_pool *pool, sonde_error *error)
{
  if (!matrix->rows || !matrix->columns) return sonde_fail(error, SONDE_BAD_INPUT, "%s holds no numbers", matrix->path);
  if (matrix->rows > SONDE_MATRIX_MAX_ROWS || matrix->columns > SONDE_MATRIX_MAX_COLUMNS ||
      matrix->columns > SONDE_MATRIX_MAX_NUMBERS / matrix->rows)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s has %zu rows and %zu columns, beyond the limit of %d rows, %d columns and %d numbers",
                      matrix->path, matrix->rows, matrix->columns, SONDE_MATRIX_MAX_ROWS, SONDE_MATRIX_MAX_COLUMNS,
                      SONDE_MATRIX_MAX_NUMBERS);
  matrix->values = sonde_pool_doubles(pool, matrix->rows, matrix->columns);
  return matrix->values ? SONDE_OK : sonde_out_of_memory(error);
}
