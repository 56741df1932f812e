/* The text of a table, from a text file or from one sheet of a workbook. */
#pragma once

#include "oed/support/support.h"

typedef struct {
  char *text;
  char separator; /* 0 where the text has to show it */
  bool json;      /* the text is not a table, but may be GeoJSON */
} sonde_grid;

/* Whether a sheet is the table that is sought. */
typedef bool sonde_grid_test(const sonde_grid *grid, const void *context);

/* Reads at most `limit` bytes of text. Where the path names no sheet, one visible sheet at most may pass the test; a
   NULL test passes all that are not blank. If none does, the text is that of the first that is not blank. */
sonde_status sonde_grid_read(const char *path, size_t limit, sonde_grid_test *test, const void *context,
                             sonde_pool *pool, sonde_grid *grid, sonde_error *error);
