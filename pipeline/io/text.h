/* Making text, and numbers as text. Nothing calls setlocale(), so numbers always have a decimal point. */
#pragma once

#include <stdio.h>

#include "oed/support/support.h"

/* printf into the pool. Where memory runs out, the result is "" and the pool is marked as failed. */
const char *sonde_text_format(sonde_pool *pool, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* What `put` writes to a stream, in the same way. */
const char *sonde_text_capture(sonde_pool *pool, void (*put)(FILE *stream, const void *context), const void *context);

/* A path's last part, and all before that: a folder with its slash, or "". */
const char *sonde_path_name(const char *path);
const char *sonde_path_folder(const char *path, sonde_pool *pool);

/* Keeps in *nearest whichever of it and `candidate` is fewer edits from `word`. *nearest starts as NULL. */
void sonde_text_keep_nearest(const char *word, const char *candidate, const char **nearest);

/* Whether the whole text is one finite decimal number. */
bool sonde_number_parse(const char *text, double *number);

typedef struct {
  char text[32];
} sonde_digits;

/* Few digits that read back as the same number. */
sonde_digits sonde_number_format(double number);

/* Escapes users' text for XML and HTML: an element's content or an attribute's value. */
void sonde_xml_put_text(FILE *stream, const char *text);
