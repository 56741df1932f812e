/* Columns that label the samples and are no data. A heading makes a column a suspect, and its cells settle it. */
#pragma once

#include "pipeline/import/matrix.h"

typedef enum {
  SONDE_COLUMN_DATA,
  SONDE_COLUMN_NAMED,   /* headed "run" or the like; data if it has fractions */
  SONDE_COLUMN_UNNAMED, /* the first, without a heading, as pandas and R write it */
  SONDE_COLUMN_WORDS    /* the first, under any heading; it must hold a different word in each row */
} sonde_column_role;

typedef struct {
  sonde_column_role role;
  const char **cells;         /* of a suspect, borrowed; a place for each row */
  size_t word_line, word_row; /* of its first cell that is no number; the line is 0 if there is none */
  bool has_number, has_fraction;
} sonde_sample_column;

/* Whether the first column counts up by 1 through all rows. */
bool sonde_labels_count_up(const sonde_matrix *matrix);

/* Takes the columns of labels out of the matrix, and keeps what tells its rows apart. */
sonde_status sonde_labels_extract(sonde_sample_column *columns, sonde_pool *pool, sonde_matrix *matrix,
                                  sonde_error *error);

/* Refuses a cell that should be a number. The column counts from 0. */
sonde_status sonde_labels_refuse_cell(const char *path, size_t line, size_t column, const char *cell,
                                      sonde_error *error);
