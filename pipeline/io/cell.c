#include "pipeline/io/cell.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "pipeline/io/text.h"

enum { MAX_NUMBER_LENGTH = 64 };

static bool needs_guard(char first)
{
  return first && strchr("=+-@'", first);
}

void sonde_cell_put_text(FILE *stream, const char *text)
{
  const bool quoted = strpbrk(text, ",;\"\t\n") != NULL;
  if (quoted) fputc('"', stream);
  if (needs_guard(*text)) fputc('\'', stream);
  for (; *text; text++) {
    if (*text == '"') fputc('"', stream);
    fputc(*text, stream);
  }
  if (quoted) fputc('"', stream);
}

const char *sonde_cell_trim(const char *text, size_t *size)
{
  while (*size && isspace((unsigned char)*text)) text++, --*size;
  while (*size && isspace((unsigned char)text[*size - 1])) --*size;
  if (*size > 1 && *text == '\'' && needs_guard(text[1])) text++, --*size;
  return text;
}

void sonde_cell_simplify_typography(char *text)
{
  char *out = text;
  for (const char *in = text; *in; in++) {
    if (!strncmp(in, "\xC2\xA0", 2))
      *out++ = ' ', in += 1;
    else if (!strncmp(in, "\xE2\x88\x92", 3))
      *out++ = '-', in += 2;
    else
      *out++ = *in;
  }
  *out = '\0';
}

bool sonde_cell_may_group_thousands(const char *text, char mark)
{
  text += *text == '-' || *text == '+';
  const size_t lead = strspn(text, "0123456789");
  if (lead < 1 || lead > 3 || *text == '0' || text[lead] != mark) return false;
  return strspn(text + lead + 1, "0123456789") == 3 && !text[lead + 4];
}

bool sonde_cell_parse_number(const char *text, double *number)
{
  char copy[MAX_NUMBER_LENGTH];
  const size_t length = strlen(text);
  if (length >= sizeof copy) return false;
  char *comma = strchr(memcpy(copy, text, length + 1), ',');
  if (comma) *comma = '.';
  return sonde_number_parse(copy, number);
}

static const char *skip_blanks(const char *text, const char *end, char separator)
{
  while (text < end && (*text == ' ' || *text == '\t') && *text != separator) text++;
  return text;
}

/* Within quotation marks, one that is doubled or is followed by more of the cell stands for itself. */
const char *sonde_cell_scan(const char *text, const char *end, char separator, char *out, size_t *size, bool *open)
{
  text = skip_blanks(text, end, separator);
  bool quoted = text < end && *text == '"';
  *size = 0;
  for (text += quoted; text < end && (quoted || (*text != separator && *text != '\n')); out[(*size)++] = *text++) {
    if (!quoted || *text != '"') continue;
    const char *next = skip_blanks(text + 1, end, separator);
    quoted = next < end && *next != separator && *next != '\n';
    if (!quoted) {
      text = next;
      break;
    }
    text += text[1] == '"';
  }
  if (open) *open = quoted;
  return text;
}

bool sonde_cell_is_missing(const char *text, size_t length)
{
  static const char *const marks[] = {"NA",      "N/A",   "null",   "None",   "#N/A",    "#DIV/0!", "#NUM!",
                                      "#VALUE!", "#REF!", "#NAME?", "#NULL!", "#SPILL!", "#CALC!"};
  for (size_t i = 0; i < sizeof marks / sizeof *marks; i++)
    if (length == strlen(marks[i]) && !strncasecmp(text, marks[i], length)) return true;
  return false;
}
