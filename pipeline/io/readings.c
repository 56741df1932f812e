#include "pipeline/io/readings.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/names.h"
#include "pipeline/io/text.h"

typedef struct {
  sonde_table table;
  const sonde_points *candidates;
  sonde_name_index index;
  size_t name, value, time, flag, limit; /* columns */
  sonde_pool *pool;
  sonde_error *error;
} reader;

#define REFUSE(in, row, format, ...)                                                                  \
  sonde_fail((in)->error, SONDE_BAD_INPUT, "%s, %s %zu: " format, (in)->table.path, (in)->table.unit, \
             (in)->table.rows[row].line, __VA_ARGS__)

/* The first of these headings that the table has. */
static size_t column_among(const sonde_table *table, const char *const *headings)
{
  size_t column = SONDE_NO_COLUMN;
  for (; *headings && column == SONDE_NO_COLUMN; headings++) (void)sonde_table_column(table, *headings, &column, NULL);
  return column;
}

/* ---- Places ---- */

/* The one candidate with this name in any letter case, or SONDE_NO_NAME. */
static size_t find(const reader *in, const char *name)
{
  size_t found = SONDE_NO_NAME, matches = 0;
  if (sonde_names_find(&in->index, name, "", &found, NULL) == SONDE_OK) return found;
  for (size_t k = 0; k < in->candidates->count; k++)
    if (!sonde_names_compare_folded(name, in->candidates->names[k])) found = k, matches++;
  return matches == 1 ? found : SONDE_NO_NAME;
}

/* A time that is no number, such as the hour of the day, is a note. */
static sonde_status find_candidate(const reader *in, size_t row, size_t *candidate)
{
  const char *name = sonde_table_text(&in->table, row, in->name), *nearest = NULL;
  const double *times = in->candidates->times;
  double time;
  const bool timed = times && sonde_cell_parse_number(sonde_table_text(&in->table, row, in->time), &time);
  if (!*name) return REFUSE(in, row, "%s", "the reading has no name; say where it was taken");
  *candidate = timed ? find(in, sonde_text_format(in->pool, "%s@%.10g", name, time)) : SONDE_NO_NAME;
  if (*candidate == SONDE_NO_NAME) *candidate = find(in, name);
  if (*candidate != SONDE_NO_NAME && timed && fabs(times[*candidate] - time) > 1e-9 * fabs(time))
    return REFUSE(in, row,
                  "'%.80s' was read at time %.10g, but that candidate has the time %.10g; add a candidate for this one",
                  name, time, times[*candidate]);
  if (*candidate != SONDE_NO_NAME) return SONDE_OK;
  for (size_t k = 0; k < in->candidates->count; k++) sonde_text_keep_nearest(name, in->candidates->names[k], &nearest);
  return REFUSE(in, row,
                "no candidate is called '%.80s'%s; the nearest name is '%s'. Mend it, add the place to the candidates, "
                "or remove the row",
                name, timed ? " at that time" : "", nearest);
}

/* ---- Values ---- */

static bool is_among(const char *text, const char *const *words)
{
  char letters[24] = "";
  for (size_t length = 0; *text; text++) {
    if (length + 1 == sizeof letters) return false;
    if (!strchr(" ._-", *text)) letters[length++] = *text;
  }
  while (*words && strcasecmp(letters, *words) != 0) words++;
  return *words != NULL;
}

static bool says_undetected(const char *text)
{
  static const char *const words[] = {
      "nd", "bdl", "bql", "bld", "nondetect", "notdetected", "undetected", "belowdetection", "lod", "loq",
      "dl", "mdl", "rl",  "lor", "u",         "uj",          NULL};
  return is_among(text + (*text == '<'), words);
}

/* The number that is left of a cell, by the table's own rules. */
static sonde_status read_number(const reader *in, size_t row, const char *text, size_t length, double *number)
{
  char **cell = &in->table.rows[row].cells[in->value];
  text = sonde_cell_trim(text, &length);
  *cell = (char *)sonde_text_format(in->pool, "%.*s", (int)length, text);
  if (!sonde_cell_parse_number(*cell, number))
    return REFUSE(in, row, "'%.80s' is no reading; write a number without its unit, such as 0.31, or <0.05, or ND",
                  *cell);
  SONDE_TRY(sonde_table_number(&in->table, row, in->value, number, in->error));
  return fabs(*number) < 1e100 ? SONDE_OK : REFUSE(in, row, "%g is no reading; remove the row", *number);
}

static sonde_status find_limit(const reader *in, size_t row, sonde_measurement *m)
{
  const double *limits = in->candidates->attributes[SONDE_LIMIT];
  m->value = limits ? limits[m->candidate] : NAN;
  if (!isnan(m->value)) return SONDE_OK;
  if (*sonde_table_text(&in->table, row, in->limit))
    return sonde_table_number(&in->table, row, in->limit, &m->value, in->error);
  return REFUSE(
      in, row,
      "nothing was detected at '%s', which has no detection_limit; give it one, or write the limit here, as in <0.05",
      in->candidates->names[m->candidate]);
}

static sonde_status read_value(const reader *in, size_t row, sonde_measurement *m)
{
  const char *text = sonde_table_text(&in->table, row, in->value), *flag = sonde_table_text(&in->table, row, in->flag);
  const size_t less = !strncmp(text, "\u2264", 3) ? 3 : (*text == '<') * (1 + (*text && text[1] == '='));
  size_t length = strlen(text + less);
  if (*text == '>' || *flag == '>')
    return REFUSE(in, row, "%s",
                  "a reading above an instrument's range cannot be used; measure it again, or remove the row");
  m->below = less || *flag == '<' || says_undetected(flag) || says_undetected(text);
  if (says_undetected(text) || (m->below && !length)) return find_limit(in, row, m);
  if (length > 1 && toupper((unsigned char)text[less + length - 1]) == 'U') m->below = true, length--;
  return read_number(in, row, text + less, length, &m->value);
}

/* ---- The sheet ---- */

/* Readings in two units, or of two substances, are no repeats of each other. Sets *first unless the column is blank. */
static sonde_status check_uniform(const reader *in, const char *const *headings, const char **first)
{
  const size_t column = column_among(&in->table, headings);
  const char *seen = NULL;
  for (size_t row = 0; row < in->table.row_count; row++) {
    const char *text = sonde_table_text(&in->table, row, column);
    if (!*text) continue;
    if (seen && sonde_names_compare_folded(seen, text) != 0)
      return REFUSE(in, row, "the %s is '%.80s' here, but '%.80s' above; keep the rows of one, as the model has it",
                    *headings, text, seen);
    *first = seen = text;
  }
  return SONDE_OK;
}

static sonde_status open_table(reader *in, sonde_reading_sheet *sheet)
{
  static const char *const named[] = {"name", "value", NULL}, *const sampled[] = {"sample", "value", NULL};
  static const char *const flags[] = {"qualifier", "flag", "prefix", "operator", "sign", "<", "lab_qualifier", NULL};
  static const char *const limits[] = {"detection_limit", "lod", "mdl", "reporting_limit", "limit", NULL};
  static const char *const units[] = {"unit", "units", NULL};
  static const char *const substances[] = {"analyte",   "parameter", "determinand", "compound",
                                           "substance", "chemical",  NULL};
  sonde_table *table = &in->table;
  SONDE_TRY(sonde_table_read_any(sheet->path, (sonde_table_columns[]){named, sampled, NULL}, "name and value", in->pool,
                                 table, in->error));
  if (table->row_count > SONDE_MAX_READINGS)
    return sonde_fail(in->error, SONDE_BAD_INPUT, "%s has %zu readings, and the limit is %d; keep those of one survey",
                      sheet->path, table->row_count, SONDE_MAX_READINGS);
  SONDE_TRY(sonde_table_column(table, table->required[0], &in->name, in->error));
  SONDE_TRY(sonde_table_column(table, "value", &in->value, in->error));
  SONDE_TRY(sonde_table_column(table, "time", &in->time, in->error));
  in->flag = column_among(table, flags);
  in->limit = column_among(table, limits);
  const char *bracket = strpbrk(table->header.cells[in->value], "([");
  if (bracket) sheet->unit = sonde_text_format(in->pool, "%.*s", (int)strcspn(bracket + 1, ")]"), bracket + 1);
  if (table->units && *sonde_table_text(&(sonde_table){.rows = table->units}, 0, in->value))
    sheet->unit = table->units->cells[in->value];
  SONDE_TRY(check_uniform(in, units, &sheet->unit));
  return check_uniform(in, substances, &(const char *){NULL});
}

sonde_status sonde_readings_read(const char *path, const sonde_points *candidates, sonde_pool *pool,
                                 sonde_reading_sheet *sheet, sonde_error *error)
{
  reader in = {.candidates = candidates, .pool = pool, .error = error};
  *sheet = (sonde_reading_sheet){.path = path};
  SONDE_TRY(open_table(&in, sheet));
  SONDE_TRY(sonde_names_index(candidates->names, candidates->count, pool, &in.index, error));
  sheet->measurements = sonde_pool_take(pool, in.table.row_count, 1, sizeof *sheet->measurements);
  sheet->lines = sonde_pool_take(pool, in.table.row_count, 1, sizeof *sheet->lines);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t row = 0; row < in.table.row_count; row++) {
    const char *flag = sonde_table_text(&in.table, row, in.flag);
    if (!*sonde_table_text(&in.table, row, in.value) && *flag != '<' && !says_undetected(flag)) {
      if (*sonde_table_text(&in.table, row, in.name) && !sheet->blank_count++)
        sheet->first_blank = in.table.rows[row].line;
      continue;
    }
    SONDE_TRY(find_candidate(&in, row, &sheet->measurements[sheet->count].candidate));
    SONDE_TRY(read_value(&in, row, &sheet->measurements[sheet->count]));
    sheet->lines[sheet->count++] = in.table.rows[row].line;
  }
  if (sheet->count) return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s has no value in any row; fill them in, or leave the file out", path);
}
