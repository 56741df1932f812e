/* Users' files, as bytes or as text in whichever encoding they were saved. */
#pragma once

#include "oed/support/support.h"

/* Reads a whole file of at most `limit` bytes, and puts a NUL after it. */
sonde_status sonde_file_read(const char *path, size_t limit, sonde_pool *pool, char **bytes, size_t *size,
                             sonde_error *error);

/* Reads UTF-8, UTF-16, UTF-32 or Windows-1252 into UTF-8 without a byte-order mark, its lines ended by \n. */
sonde_status sonde_text_read(const char *path, size_t limit, sonde_pool *pool, char **text, sonde_error *error);

/* The same for bytes that sonde_file_read() gave. */
sonde_status sonde_text_decode(const char *path, const char *bytes, size_t size, sonde_pool *pool, char **text,
                               sonde_error *error);

/* Splits BOOK.xlsx#SHEET or SITE.gpkg#LAYER, unless a file has that whole name. *sheet is NULL for any other path. */
const char *sonde_path_without_sheet(const char *path, sonde_pool *pool, const char **sheet);

/* Whether the text is well-formed UTF-8, not empty and free of control characters, so that every format can hold it. */
bool sonde_text_is_name(const char *text);
