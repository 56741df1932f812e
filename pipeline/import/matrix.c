#include "pipeline/import/matrix.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

sonde_status sonde_matrix_allocate(sonde_matrix *matrix, sonde_pool *pool, sonde_error *error)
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

sonde_status sonde_matrix_read(const char *path, sonde_pool *pool, sonde_matrix *matrix, sonde_error *error)
{
  char start[7] = "";
  struct stat facts;
  /* A pipe can be read only once, so it is taken for text. */
  FILE *file = stat(path, &facts) == 0 && S_ISREG(facts.st_mode) ? fopen(path, "rb") : NULL;
  if (file) {
    start[fread(start, 1, sizeof start - 1, file)] = '\0';
    fclose(file);
  }
  if (!strncmp(start, "PK\3\4", 4))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s is a workbook or an .npz archive; save each table by itself, as CSV or with numpy.save",
                      path);
  return (strcmp(start, "\x93NUMPY") ? sonde_matrix_read_csv : sonde_matrix_read_npy)(path, pool, matrix, error);
}
