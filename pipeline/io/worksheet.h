/* A workbook's cells as the text that a spreadsheet would save, so that one set of rules reads both. */
#pragma once

#include "pipeline/io/workbook.h"

typedef struct {
  size_t count;
  const char **items;
} sonde_shared_strings;

/* In both functions, `limit` bounds the bytes of text, which are counted before any memory is taken. */
sonde_status sonde_worksheet_strings(const sonde_workbook *book, size_t limit, sonde_pool *pool,
                                     sonde_shared_strings *strings, sonde_error *error);

typedef struct {
  char *text;                                   /* line N is row N, its cells separated by tabs */
  size_t size;                                  /* of the text */
  size_t uncalculated_row, uncalculated_column; /* from 1, of a formula without its value; 0 if there is none */
} sonde_worksheet_text;

sonde_status sonde_worksheet_read(const sonde_workbook *book, const sonde_shared_strings *strings, const char *part,
                                  size_t limit, sonde_pool *pool, sonde_worksheet_text *result, sonde_error *error);
