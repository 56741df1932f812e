#include "pipeline/io/text.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

const char *sonde_text_format(sonde_pool *pool, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
  va_end(arguments);
  char *text = sonde_pool_take(pool, size, 1, 1);
  if (!text) return "";
  va_start(arguments, format);
  vsnprintf(text, size, format, arguments);
  va_end(arguments);
  return text;
}

const char *sonde_text_capture(sonde_pool *pool, void (*put)(FILE *stream, const void *context), const void *context)
{
  char *buffer = NULL;
  size_t size;
  FILE *stream = open_memstream(&buffer, &size);
  if (stream) put(stream, context);
  const bool whole = stream && fclose(stream) == 0;
  const char *text = whole ? sonde_text_format(pool, "%s", buffer) : "";
  pool->failed |= !whole;
  free(buffer);
  return text;
}

const char *sonde_path_name(const char *path)
{
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

const char *sonde_path_folder(const char *path, sonde_pool *pool)
{
  return sonde_text_format(pool, "%.*s", (int)(sonde_path_name(path) - path), path);
}

/* Levenshtein's distance between the words' first letters, whatever their case. */
static size_t edit_distance(const char *a, const char *b)
{
  enum { LETTERS = 63 };
  const size_t a_length = strnlen(a, LETTERS), b_length = strnlen(b, LETTERS);
  size_t row[LETTERS + 1] = {0};
  for (size_t j = 0; j <= b_length; j++) row[j] = j;
  for (size_t i = 0; i < a_length; i++) {
    size_t diagonal = row[0]++;
    for (size_t j = 0; j < b_length; j++) {
      const size_t replaced = diagonal + (tolower((unsigned char)a[i]) != tolower((unsigned char)b[j]));
      diagonal = row[j + 1];
      row[j + 1] = sonde_min(replaced, sonde_min(row[j], row[j + 1]) + 1);
    }
  }
  /* An abbreviation is near, however much it leaves out. */
  return a_length > 2 && !strncmp(a, b, a_length) ? sonde_min(row[b_length], 1) : row[b_length];
}

void sonde_text_keep_nearest(const char *word, const char *candidate, const char **nearest)
{
  if (!*nearest || edit_distance(word, candidate) < edit_distance(word, *nearest)) *nearest = candidate;
}

bool sonde_number_parse(const char *text, double *number)
{
  char *end;
  *number = strtod(text, &end);
  return end != text && !*end && isfinite(*number) && !text[strspn(text, "0123456789+-.eE")];
}

sonde_digits sonde_number_format(double number)
{
  sonde_digits digits;
  for (int precision = 15; precision <= 17; precision++) {
    snprintf(digits.text, sizeof digits.text, "%.*g", precision, number);
    if (strtod(digits.text, NULL) == number) break;
  }
  return digits;
}

void sonde_xml_put_text(FILE *stream, const char *text)
{
  for (; *text; text++) {
    if (strchr("<>&\"'", *text))
      fprintf(stream, "&#%d;", *text);
    else
      fputc(*text, stream);
  }
}
