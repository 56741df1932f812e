/* CSV files, workbooks and layers of points with named columns, in the forms that people and their programs save. */
#pragma once

#include "pipeline/io/layout.h"

enum { SONDE_TABLE_MAX_BYTES = 16 << 20, SONDE_TABLE_MAX_ROWS = 100000, SONDE_TABLE_MAX_COLUMNS = 1000 };

typedef struct {
  const char *path;
  const char *unit; /* what the rows' `line` counts: "line", or in GeoJSON "feature" */
  char separator;
  sonde_decimal_marks marks; /* of commas alone, as a name may have a point */
  /* The header lacks the exact headings, so `Well ID` or `Easting` may stand for them. Beside the exact ones, such
     columns are the user's notes. */
  bool other_words;
  sonde_table_columns required; /* the choice that the header has */
  sonde_table_row header;
  sonde_table_row *units; /* the row of them, or NULL */
  size_t most_rows;
  size_t row_count; /* below the header and its units, and not blank */
  sonde_table_row *rows;
  const char **uses; /* by column: what a reader took it for; NULL if none has, and "" if the user set it aside */
  const char *crs;   /* the coordinate system that a layer names, or NULL */
} sonde_table;

/* The header is the first row of two or more cells that has all the `required` columns, a list that ends with NULL.
   It settles the separator: comma, semicolon or tab. `expected` describes it in the message where there is none. */
sonde_status sonde_table_read(const char *path, const char *const *required, const char *expected, sonde_pool *pool,
                              sonde_table *table, sonde_error *error);

/* The same for the first choice of columns that some row has. The choices end with NULL. */
sonde_status sonde_table_read_any(const char *path, const sonde_table_columns *choices, const char *expected,
                                  sonde_pool *pool, sonde_table *table, sonde_error *error);

enum { SONDE_LONG_TABLE_MAX_BYTES = 400 << 20, SONDE_LONG_TABLE_MAX_ROWS = 1000000 };

/* The same for a laboratory's export or a table of impacts, which may have that many bytes, and `most_rows`. */
sonde_status sonde_table_read_long(const char *path, const sonde_table_columns *choices, const char *expected,
                                   size_t most_rows, sonde_pool *pool, sonde_table *table, sonde_error *error);

/* The same as sonde_table_read_any(), where a GIS layer is projected to this system, which may be NULL. */
sonde_status sonde_table_read_places(const char *path, const char *crs, const sonde_table_columns *choices,
                                     const char *expected, sonde_pool *pool, sonde_table *table, sonde_error *error);

/* A cell that says yes or no, as 1 or 0. */
sonde_status sonde_table_answer(const sonde_table *table, size_t row, size_t column, double *answer,
                                sonde_error *error);

/* The cells of the one column that names the rows in whatever words, or NULL. They are not checked. */
const char **sonde_table_labels(const sonde_table *table, sonde_pool *pool);

/* Finds a column, or SONDE_NO_COLUMN, in any letter case and with or without a unit in brackets. Refuses two. The
   name is kept as the column's use. */
sonde_status sonde_table_column(const sonde_table *table, const char *name, size_t *column, sonde_error *error);

/* One line that says how each column was taken, and which were not used. */
const char *sonde_table_describe(const sonde_table *table, sonde_pool *pool);

/* Trimmed, and "" where the row is short. */
const char *sonde_table_text(const sonde_table *table, size_t row, size_t column);

sonde_status sonde_table_number(const sonde_table *table, size_t row, size_t column, double *number,
                                sonde_error *error);
