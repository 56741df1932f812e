/* What an .xlsx workbook (ECMA-376) says of its sheets and styles. All but the archive belongs to the pool. */
#pragma once

#include "pipeline/io/archive.h"

enum { SONDE_WORKBOOK_MAX_SHEETS = 256 };

typedef struct {
  const char *name, *link, *part; /* the part is NULL for a chart */
  bool hidden;
} sonde_worksheet;

typedef struct {
  sonde_archive archive;
  size_t sheet_count, style_count;
  sonde_worksheet sheets[SONDE_WORKBOOK_MAX_SHEETS];
  const char *strings_part, *styles_part; /* or NULL */
  bool from_1904;                         /* its dates count from then, as on early Macs */
  bool *shows_date;                       /* for each style */
  bool uncalculated;                      /* its writer asks that every formula be calculated on opening */
} sonde_workbook;

/* Fills in a workbook of which only the archive is set. */
sonde_status sonde_workbook_read(sonde_workbook *book, sonde_pool *pool, sonde_error *error);
