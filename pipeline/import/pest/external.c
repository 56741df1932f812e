#include "pipeline/import/pest/external.h"

#include <stdint.h>
#include <string.h>
#include <strings.h>

#include "pipeline/io/heading.h"

typedef struct {
  sonde_pest_lines lines;
  const sonde_pest_field *fields;
  const char *missing; /* what the table writes for no value */
  char separator;      /* 0 until it is known */
  size_t width, columns[SONDE_PEST_MAX_FIELDS];
} table;

/* Both "sep=w" and "sep w" are in use. */
static sonde_status read_options(const sonde_pest_lines *control, char *rest, table *in, sonde_pest_reading *reading)
{
  for (char *c = rest; c && *c; c++)
    if (*c == '=') *c = ' ';
  for (const char *key; (key = sonde_pest_next_word(&rest, ' '));) {
    const char *value = sonde_pest_next_word(&rest, ' ');
    if (value && !strcasecmp(key, "missing_values"))
      in->missing = value;
    else if (value && !strcasecmp(key, "sep") && strlen(value) == 1)
      in->separator = strchr("wW", *value) ? ' ' : *value;
    else
      return sonde_pest_refuse(reading,
                               "%s, line %zu: cannot follow '%.80s'; after a file's name, in quotation marks if it has "
                               "spaces, may come sep=LETTER and missing_values=WORD",
                               control->path, control->number, key);
  }
  return SONDE_OK;
}

static sonde_status read_header(table *in, sonde_pest_reading *reading)
{
  char *line = sonde_pest_next_line(&in->lines);
  if (!line) return sonde_pest_refuse(reading, "%s is empty; write the control file's tables again", in->lines.path);
  const char *mark = strpbrk(line, ",;");
  if (!in->separator) in->separator = mark ? *mark : (strchr(line, '\t') ? '\t' : ' ');
  for (size_t f = 0; in->fields[f].heading; f++) in->columns[f] = SIZE_MAX;
  for (const char *word; (word = sonde_pest_next_word(&line, in->separator)); in->width++)
    for (size_t f = 0; in->fields[f].heading; f++) {
      const size_t taken = in->columns[f];
      if (sonde_heading_is(word, in->fields[f].heading) ||
          (taken == SIZE_MAX && sonde_heading_is(word, in->fields[f].alias)))
        in->columns[f] = in->width;
    }
  for (size_t f = 0; in->fields[f].heading; f++)
    if (in->columns[f] == SIZE_MAX && !in->fields[f].optional)
      return sonde_pest_refuse(reading, "%s, line %zu: the header needs a column %s", in->lines.path, in->lines.number,
                               in->fields[f].heading);
  return SONDE_OK;
}

/* Gives how many cells the line has, or 0 if all are blank. */
static size_t pick_words(const table *in, char *line, char **words)
{
  size_t count = 0;
  bool blank = true;
  for (size_t f = 0; f < SONDE_PEST_MAX_FIELDS; f++) words[f] = "";
  for (char *word; (word = sonde_pest_next_word(&line, in->separator)); count++) {
    blank = blank && !*word;
    for (size_t f = 0; in->fields[f].heading; f++)
      if (in->columns[f] == count && strcasecmp(word, in->missing) != 0) words[f] = word;
  }
  return blank ? 0 : count;
}

sonde_status sonde_pest_external_read(const sonde_pest_lines *control, char *line, const sonde_pest_field *fields,
                                      sonde_pest_take_row *take, void *context, sonde_pest_reading *reading)
{
  table in = {.fields = fields, .missing = ""};
  const char *path = sonde_pest_path_beside(control, sonde_pest_next_word(&line, ' '), reading->pool);
  SONDE_TRY(read_options(control, line, &in, reading));
  const sonde_status status = sonde_pest_lines_open(path, SONDE_PEST_MAX_TEXT_BYTES, reading, &in.lines);
  if (status != SONDE_OK)
    return sonde_fail(reading->error, status, "%s, line %zu: %s", control->path, control->number,
                      reading->error->message);
  SONDE_TRY(read_header(&in, reading));
  while ((line = sonde_pest_next_line(&in.lines))) {
    char *words[SONDE_PEST_MAX_FIELDS];
    const size_t count = pick_words(&in, line, words);
    if (!count) continue;
    /* A line loses its last tabs with its other white space. */
    if (count > in.width || (count < in.width && in.separator != '\t'))
      return sonde_pest_refuse(reading,
                               "%s, line %zu: the row has %zu cells, but the header has %zu; if the file is cut short, "
                               "copy it again",
                               path, in.lines.number, count, in.width);
    SONDE_TRY(take(&in.lines, words, context));
  }
  return SONDE_OK;
}
