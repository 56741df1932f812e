/* Each part is read twice: to measure its text, and then to write it. */
#include "pipeline/io/worksheet.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "pipeline/io/dates.h"
#include "pipeline/io/text.h"

/* Excel's own limits. Its 32,767 characters in a cell take up to three bytes each. */
enum { MAX_ROWS = 1 << 20, MAX_COLUMNS = 1 << 14, MAX_CELL_BYTES = 3 << 15 };

typedef enum { NUMBER, SHARED, TRUTH, TEXT } cell_type;

typedef struct {
  const sonde_workbook *book;
  sonde_shared_strings strings;
  sonde_worksheet_text out; /* its text is NULL while it is measured */
  size_t limit;
  size_t row, column, line, tabs; /* the open cell from 1, and the line ends and that line's tabs that are written */
  char *value;
  size_t length;
  cell_type type;
  bool date, formula, has_value, in_value, in_phonetics;
  sonde_error *error;
} reader;

static sonde_status put(reader *in, const char *text, size_t size)
{
  if (size > in->limit - in->out.size)
    return sonde_fail(in->error, SONDE_BAD_INPUT,
                      "%s holds more text than the limit of %zu MB; save the table in a workbook by itself",
                      in->book->archive.path, in->limit >> 20);
  if (in->out.text) memcpy(in->out.text + in->out.size, text, size);
  in->out.size += size;
  return SONDE_OK;
}

/* ---- A value: a number, or text in runs of different fonts ---- */

static void track_value(reader *in, const char *name, bool opens)
{
  if (!strcmp(name, "rPh")) in->in_phonetics = opens;
  in->in_value = opens && !in->in_phonetics && (!strcmp(name, "v") || !strcmp(name, "t"));
  in->has_value |= in->in_value;
}

static void take_text(void *context, const char *text, size_t size)
{
  reader *in = context;
  for (size_t i = 0; in->in_value && i < size && in->length < MAX_CELL_BYTES; i++) in->value[in->length++] = text[i];
}

/* Undoes the escapes _x0000_ to _x007F_, and keeps the text on one line. */
static const char *end_value(reader *in)
{
  char *out = in->value;
  in->value[in->length] = '\0';
  for (const char *c = in->value; *c; c++) {
    char letter = *c;
    if (!strncmp(c, "_x00", 4) && c[4] >= '0' && c[4] < '8' && isxdigit((unsigned char)c[5]) && c[6] == '_')
      letter = (char)strtol(c + 4, NULL, 16), c += 6;
    *out++ = (char)(iscntrl((unsigned char)letter) ? ' ' : letter);
  }
  *out = '\0';
  in->length = 0;
  return in->value;
}

/* ---- Shared strings ---- */

static sonde_status open_string(void *context, const char *name, const char **attributes)
{
  (void)attributes;
  track_value(context, name, true);
  return SONDE_OK;
}

static sonde_status close_string(void *context, const char *name)
{
  reader *in = context;
  track_value(in, name, false);
  if (strcmp(name, "si") != 0) return SONDE_OK;
  if (in->out.text) in->strings.items[in->strings.count] = in->out.text + in->out.size;
  in->strings.count++;
  const char *text = end_value(in);
  return put(in, text, strlen(text) + 1);
}

sonde_status sonde_worksheet_strings(const sonde_workbook *book, size_t limit, sonde_pool *pool,
                                     sonde_shared_strings *strings, sonde_error *error)
{
  static const sonde_xml_handlers handlers = {open_string, take_text, close_string};
  *strings = (sonde_shared_strings){0};
  if (!book->strings_part) return SONDE_OK;
  reader in = {.book = book, .limit = limit, .value = sonde_pool_take(pool, MAX_CELL_BYTES + 1, 1, 1), .error = error};
  if (!in.value) return sonde_out_of_memory(error);
  reader measured = in;
  SONDE_TRY(sonde_archive_parse(&book->archive, book->strings_part, &handlers, &measured, error));
  in.out.text = sonde_pool_take(pool, measured.out.size + 1, 1, 1);
  in.strings.items = sonde_pool_take(pool, measured.strings.count, 1, sizeof(char *));
  if (pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_archive_parse(&book->archive, book->strings_part, &handlers, &in, error));
  *strings = in.strings;
  return SONDE_OK;
}

/* ---- Cells ---- */

/* Rows and cells rise. One that does not give its place follows the one before. */
static sonde_status move_on(const reader *in, size_t given, size_t most, size_t *place)
{
  const size_t next = given ? given : *place + 1;
  if (next <= *place || next > most) return sonde_archive_damaged(&in->book->archive, in->error);
  *place = next;
  return SONDE_OK;
}

static size_t column_of(const char *reference)
{
  size_t column = 0;
  for (; *reference >= 'A' && *reference <= 'Z' && column <= MAX_COLUMNS; reference++)
    column = 26 * column + (size_t)(*reference - 'A' + 1);
  return column;
}

static sonde_status open_cell(void *context, const char *name, const char **attributes)
{
  reader *in = context;
  track_value(in, name, true);
  in->formula |= !strcmp(name, "f");
  if (!strcmp(name, "row")) {
    in->column = in->tabs = 0;
    return move_on(in, strtoul(sonde_xml_attribute(attributes, "r"), NULL, 10), MAX_ROWS, &in->row);
  }
  if (strcmp(name, "c") != 0) return SONDE_OK;
  const char *type = sonde_xml_attribute(attributes, "t");
  const size_t style = strtoul(sonde_xml_attribute(attributes, "s"), NULL, 10);
  in->type = !*type || !strcmp(type, "n") ? NUMBER : !strcmp(type, "s") ? SHARED : !strcmp(type, "b") ? TRUTH : TEXT;
  in->date = style < in->book->style_count && in->book->shows_date[style];
  in->formula = in->has_value = false;
  in->length = 0;
  return move_on(in, column_of(sonde_xml_attribute(attributes, "r")), MAX_COLUMNS, &in->column);
}

static sonde_status put_cell(reader *in, const char *text)
{
  if (!*text) return SONDE_OK;
  for (; in->line + 1 < in->row; in->line++) SONDE_TRY(put(in, "\n", 1));
  for (; in->tabs + 1 < in->column; in->tabs++) SONDE_TRY(put(in, "\t", 1));
  if (!strchr(text, '"')) return put(in, text, strlen(text));
  SONDE_TRY(put(in, "\"", 1));
  for (; *text; text++) SONDE_TRY(*text == '"' ? put(in, "\"\"", 2) : put(in, text, 1));
  return put(in, "\"", 1);
}

static sonde_status put_number(reader *in, const char *text)
{
  /* A date is stored as a count of days, which must not pass for a number. */
  if (in->date) {
    char marked[64];
    const double days = strtod(text, NULL), before_1904 = 1462;
    snprintf(marked, sizeof marked, "%.15g" SONDE_SERIAL_DATE, days + (in->book->from_1904 && days >= 1) * before_1904);
    return put_cell(in, marked);
  }
  /* Excel stores a well called 1.1 as 1.1000000000000001. */
  double number;
  const bool padded = strstr(text, "00000000") || strstr(text, "99999999");
  return put_cell(in, padded && sonde_number_parse(text, &number) ? sonde_number_format(number).text : text);
}

static sonde_status close_cell(void *context, const char *name)
{
  reader *in = context;
  track_value(in, name, false);
  if (strcmp(name, "c") != 0) return SONDE_OK;
  const char *value = end_value(in);
  /* Libraries that write formulas calculate none: they store nothing, or 0. */
  const bool unknown = *value ? in->book->uncalculated && !strcmp(value, "0") : in->type != TEXT || !in->has_value;
  if (in->formula && unknown && !in->out.uncalculated_row) {
    in->out.uncalculated_row = in->row;
    in->out.uncalculated_column = in->column;
  }
  if (!*value || in->type == TEXT) return put_cell(in, value);
  if (in->type == NUMBER) return put_number(in, value);
  if (in->type == TRUTH) return put_cell(in, strchr("0f", *value) ? "FALSE" : "TRUE");
  char *end;
  const size_t index = strtoul(value, &end, 10);
  if (*end || index >= in->strings.count) return sonde_archive_damaged(&in->book->archive, in->error);
  return put_cell(in, in->strings.items[index]);
}

sonde_status sonde_worksheet_read(const sonde_workbook *book, const sonde_shared_strings *strings, const char *part,
                                  size_t limit, sonde_pool *pool, sonde_worksheet_text *result, sonde_error *error)
{
  static const sonde_xml_handlers handlers = {open_cell, take_text, close_cell};
  reader in = {book, *strings, .limit = limit, .value = sonde_pool_take(pool, MAX_CELL_BYTES + 1, 1, 1),
               .error = error};
  if (!in.value) return sonde_out_of_memory(error);
  reader measured = in;
  SONDE_TRY(sonde_archive_parse(&book->archive, part, &handlers, &measured, error));
  in.out.text = sonde_pool_take(pool, measured.out.size + 1, 1, 1);
  if (!in.out.text) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_archive_parse(&book->archive, part, &handlers, &in, error));
  *result = in.out;
  return SONDE_OK;
}
