/* The layout of a table as people save it: its separator, any titles, the header, a row of units and the decimal mark.
   Every reader of tables finds these here. */
#pragma once

#include <stdint.h>

#include "pipeline/io/grid.h"

#define SONDE_NO_COLUMN SIZE_MAX

typedef struct {
  size_t line, cell_count; /* without the blank cells at its end */
  char **cells;
  size_t all_cells;     /* with those */
  bool comment, quoted; /* it starts with #, or with a quotation mark */
} sonde_table_row;

/* Headings, in a list that ends with NULL. */
typedef const char *const *sonde_table_columns;

typedef struct {
  char separator;
  bool of_numbers; /* A row is one line, and # starts a comment. */
  const char *rest, *end;
  char *letters;         /* where the next cell's text goes */
  size_t line, capacity; /* A row counts its cells beyond that many, but does not keep them. */
  bool open;             /* A quotation mark was never closed. */
} sonde_row_reader;

/* A row that is absent has no cells. */
typedef struct {
  sonde_table_row header, units, first;
  sonde_row_reader reader; /* after the first row */
  size_t rank;             /* of the header, as below */
} sonde_layout;

/* With `choices`, a list that ends with NULL, the header is the first row that has the best of them. Without, the table
   is one of numbers: the header is what stands above the first row of those, and the cells overwrite the grid's text.
 */
sonde_status sonde_layout_find(const char *path, const sonde_grid *grid, const sonde_table_columns *choices,
                               size_t most_columns, sonde_pool *pool, sonde_layout *layout, sonde_error *error);

/* Reads the next row that is not blank into the cells that `row` points to. False if there is none. */
bool sonde_row_next(sonde_row_reader *reader, sonde_table_row *row);

static inline const char *sonde_row_text(const sonde_table_row *row, size_t column)
{
  return column < row->cell_count ? row->cells[column] : "";
}

/* The first column from `first` on that has the heading or, with `kin`, another word for it; or SONDE_NO_COLUMN. */
size_t sonde_row_find(const sonde_table_row *row, const char *name, bool kin, size_t first);
bool sonde_row_has(const sonde_table_row *row, const char *name, bool kin);

/* The one column that names the rows, in whatever words; or SONDE_NO_COLUMN. */
size_t sonde_row_labels(const sonde_table_row *header);

/* The lower, the better: twice the first choice that the row has, and 1 more if it has it in other words; or SIZE_MAX.
 */
size_t sonde_row_rank(const sonde_table_row *row, const sonde_table_columns *choices);

/* Whether the row, from that cell on, is whole numbers that rise, as the names 0, 1, 2 or 101, 102, 107 do. */
bool sonde_row_is_rising(const sonde_table_row *cells, size_t first);

/* For the point and then the comma: the last line where it surely starts decimals, and where it may group thousands. */
typedef struct {
  size_t sure[2], doubtful[2];
} sonde_decimal_marks;

void sonde_marks_note(sonde_decimal_marks *marks, const char *number, char mark, size_t line);

/* The mark with which a number such as 1,234 could be read in two ways in this table; or 0. */
char sonde_marks_ambiguous(const sonde_decimal_marks *marks, char separator);
