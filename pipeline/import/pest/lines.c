#include "pipeline/import/pest/lines.h"

#include <ctype.h>
#include <string.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/input.h"
#include "pipeline/io/text.h"

#define DIGITS "0123456789"

sonde_status sonde_pest_lines_open(const char *path, size_t limit, sonde_pest_reading *reading, sonde_pest_lines *lines)
{
  *lines = (sonde_pest_lines){.path = path};
  SONDE_TRY(sonde_text_read(path, limit, reading->pool, &lines->rest, reading->error));
  sonde_cell_simplify_typography(lines->rest);
  return SONDE_OK;
}

static bool is_space(char letter)
{
  return isspace((unsigned char)letter);
}

static void end_before_spaces(const char *start, char *end)
{
  while (end > start && is_space(end[-1])) end--;
  *end = '\0';
}

char *sonde_pest_next_line(sonde_pest_lines *lines)
{
  while (*lines->rest) {
    char *line = lines->rest, *end = line + strcspn(line, "\n");
    lines->rest = end + (*end == '\n');
    lines->number++;
    while (line < end && is_space(*line)) line++;
    bool quoted = false;
    for (char *c = line; c < end; c++) {
      if (*c == '"') quoted = !quoted;
      if (*c == '#' && !quoted && (c == line || is_space(c[-1]))) end = c;
    }
    end_before_spaces(line, end);
    if (*line) return line;
  }
  return NULL;
}

/* A mark that is doubled stands for itself. */
static char *closing_mark(char *word)
{
  if (*word != '"' && *word != '\'') return NULL;
  char *mark = strchr(word + 1, *word);
  while (mark && mark[1] == *word) mark = strchr(mark + 2, *word);
  return mark;
}

char *sonde_pest_next_word(char **rest, char separator)
{
  char *word = *rest;
  if (!word) return NULL;
  while (is_space(*word) && (separator == ' ' || *word != separator)) word++;
  if (!*word && separator == ' ') return NULL;
  char *mark = closing_mark(word), *end = mark ? mark : word;
  while (*end && (separator == ' ' ? !is_space(*end) : *end != separator)) end++;
  *rest = *end ? end + 1 : NULL;
  end_before_spaces(word, end);
  if (!mark || mark[1]) return word;
  *mark = '\0';
  return word + 1;
}

size_t sonde_pest_split(char *line, char separator, size_t capacity, char **words)
{
  size_t count = 0;
  for (size_t i = 0; i < capacity; i++) words[i] = "";
  for (char *word; (word = sonde_pest_next_word(&line, separator)); count++)
    if (count < capacity) words[count] = word;
  return count;
}

const char *sonde_pest_scan_number(const char *text, double *number)
{
  enum { MAX_LENGTH = 60 };
  const char *end = text + (*text == '+' || *text == '-');
  end += strspn(end, DIGITS ".");
  const size_t length = (size_t)(end - text);
  const char *exponent = end;
  if (*end && strchr("eEdD", *end)) {
    exponent = ++end;
    end += *end == '+' || *end == '-';
    end += strspn(end, DIGITS);
    if (end == exponent) return NULL;
  } else if ((*end == '+' || *end == '-') && memchr(text, '.', length) && strspn(end + 1, DIGITS ".") == 3 &&
             strspn(end + 1, DIGITS) == 3) {
    end += 4; /* Fortran drops the letter to make room for a third digit */
  }
  if (end - text > MAX_LENGTH) return NULL;
  char plain[MAX_LENGTH + 2] = "";
  memcpy(plain, text, length);
  if (end > exponent) plain[length] = 'e';
  memcpy(plain + length + 1, exponent, (size_t)(end - exponent));
  return sonde_number_parse(plain, number) ? end : NULL;
}

sonde_status sonde_pest_number(const sonde_pest_lines *lines, const char *word, const char *what,
                               sonde_pest_reading *reading, double *number)
{
  const char *end = sonde_pest_scan_number(word, number);
  if (end && !*end) return SONDE_OK;
  return sonde_pest_refuse(reading, "%s, line %zu: the %s is '%.80s', but must be a finite number such as 1.5e-3",
                           lines->path, lines->number, what, word);
}

const char *sonde_pest_path_beside(const sonde_pest_lines *lines, char *name, sonde_pool *pool)
{
  for (char *c = name; *c; c++)
    if (*c == '\\') *c = '/';
  return *name == '/' ? name : sonde_text_format(pool, "%s%s", sonde_path_folder(lines->path, pool), name);
}
