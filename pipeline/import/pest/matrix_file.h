/* A PEST matrix with its names, from a binary file or from PEST's text form. */
#pragma once

#include "pipeline/import/matrix.h"
#include "pipeline/import/pest/lookup.h"

typedef struct {
  sonde_matrix table; /* with `labels` for the rows; its values need not be finite */
  bool diagonal;      /* the table is one column, which holds the diagonal of a square matrix */
  sonde_pest_lookup rows, columns;
} sonde_pest_matrix;

sonde_status sonde_pest_matrix_read(const char *path, sonde_pest_reading *reading, sonde_pest_matrix *matrix);
