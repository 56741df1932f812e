#include "pipeline/import/matrix.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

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
  sonde_pool scratch = {0};
  *matrix = (sonde_matrix){.path = path};
  const sonde_status status =
      (strcmp(start, "\x93NUMPY") ? sonde_matrix_parse_csv : sonde_matrix_parse_npy)(&scratch, pool, matrix, error);
  sonde_pool_release(&scratch);
  return status;
}
