/* Text as users save it, and numbers as text. Nothing here calls setlocale(), so numbers always have a decimal point.
 */
#pragma once

#include "oed/support.h"

/* Reads a whole file of at most `limit` bytes, and puts a NUL after it. */
sonde_status sonde_file_read(const char *path, size_t limit, sonde_pool *pool, char **bytes, size_t *size,
                             sonde_error *error);

/* Reads UTF-8, UTF-16, UTF-32 or Windows-1252 into UTF-8 without a byte-order mark, its lines ended by \n. */
sonde_status sonde_text_read(const char *path, size_t limit, sonde_pool *pool, char **text, sonde_error *error);

/* Whether the text is well-formed UTF-8, not empty and free of control characters, so that every format can hold it. */
bool sonde_text_is_name(const char *text);

/* printf into the pool. Where memory runs out, the result is "" and the pool is marked as failed. */
const char *sonde_text_format(sonde_pool *pool, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Keeps in *nearest whichever of it and `candidate` is fewer edits from `word`. *nearest starts as NULL. */
void sonde_text_keep_nearest(const char *word, const char *candidate, const char **nearest);

/* Whether the whole text is one finite decimal number. */
bool sonde_number_parse(const char *text, double *number);

typedef struct {
  char text[32];
} sonde_digits;

/* Few digits that read back as the same number. */
sonde_digits sonde_number_format(double number);
