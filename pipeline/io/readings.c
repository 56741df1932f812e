#include "pipeline/io/readings.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/dates.h"
#include "pipeline/io/lab_columns.h"
#include "pipeline/io/names.h"
#include "pipeline/io/text.h"
#include "pipeline/io/units.h"

enum { SURVEY_DAYS = 31 }; /* Readings that lie further apart are not of one survey. */

typedef struct {
  sonde_table table;
  const sonde_points *candidates;
  sonde_name_index index;
  size_t name, value, time; /* columns */
  sonde_lab_columns columns;
  sonde_pool *pool;
  sonde_error *error;
} reader;

#define REFUSE(in, row, format, ...)                                                                  \
  sonde_fail((in)->error, SONDE_BAD_INPUT, "%s, %s %zu: " format, (in)->table.path, (in)->table.unit, \
             (in)->table.rows[row].line, __VA_ARGS__)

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

/* The number that is left of a cell, by the table's own rules. */
static sonde_status read_number(const reader *in, size_t row, const char *text, size_t length, double *number)
{
  in->table.rows[row].cells[in->value] = (char *)sonde_text_format(in->pool, "%.*s", (int)length, text);
  SONDE_TRY(sonde_table_number(&in->table, row, in->value, number, in->error));
  return fabs(*number) < 1e100 ? SONDE_OK : REFUSE(in, row, "%g is no reading; remove the row", *number);
}

static sonde_status find_limit(const reader *in, size_t row, sonde_measurement *m)
{
  const double *limits = in->candidates->attributes[SONDE_LIMIT];
  const size_t column = sonde_lab_limit(&in->columns, row);
  if (column != SONDE_NO_COLUMN) return sonde_table_number(&in->table, row, column, &m->value, in->error);
  m->value = limits ? limits[m->candidate] : NAN;
  if (!isnan(m->value)) return SONDE_OK;
  return REFUSE(
      in, row,
      "nothing was detected at '%s', which has no detection_limit; give it one, or write the limit here, as in <0.05",
      in->candidates->names[m->candidate]);
}

/* A result's cell is a number with qualifiers on either side, such as ND<10 or 10 UJ; or one of the two alone. */
typedef struct {
  const char *digits;
  size_t length;
  sonde_qualifier marks;
} result;

static result split_result(const char *text, sonde_qualifier marks)
{
  const char *start = text + strcspn(text, "0123456789"), *end = start + strspn(start, "0123456789.,");
  if (*start && start > text && strchr(".,", start[-1]) && (start - 1 == text || !isalpha((unsigned char)start[-2])))
    start--;
  if (*start && start > text && strchr("+-", start[-1])) start--;
  if (*start && *end && strchr("eE", *end) && strspn(end + 1, "+-0123456789"))
    end += 1 + strspn(end + 1, "+-0123456789");
  const sonde_qualifier sides[] = {sonde_qualifier_read(text, (size_t)(start - text)),
                                   sonde_qualifier_read(end, strlen(end))};
  const bool coded = strspn(end, " UuJjBR,()") == strlen(end); /* Other letters may be a unit. */
  marks.known = sides[0].known && (!sides[0].letters || !strpbrk(text, "abcdefghiklmnopqrstvwxyz") || start == text) &&
                sides[1].known && (coded || !sides[1].letters);
  for (int i = 0; i < 2; i++)
    marks.below |= sides[i].below, marks.above |= sides[i].above, marks.rejected |= sides[i].rejected;
  return (result){start, (size_t)(end - start), marks};
}

/* Some programs write 0 for a non-detect. */
static sonde_status read_value(const reader *in, size_t row, result r, sonde_measurement *m)
{
  if (r.marks.above)
    return REFUSE(in, row, "%s",
                  "a reading above an instrument's range cannot be used; measure it again, or remove the row");
  if (!r.marks.known || (!r.length && !r.marks.below))
    return REFUSE(in, row, "'%.80s' is no reading; write a number without its unit, such as 0.31, or <0.05, or ND",
                  sonde_table_text(&in->table, row, in->value));
  const bool explicit = strchr(sonde_table_text(&in->table, row, in->value), '<') != NULL;
  m->below = r.marks.below;
  if (r.length) SONDE_TRY(read_number(in, row, r.digits, r.length, &m->value));
  return !r.length || (m->below && m->value == 0 && !explicit) ? find_limit(in, row, m) : SONDE_OK;
}

/* ---- The sheet ---- */

static bool is_same(const char *first, const char *second)
{
  const sonde_unit a = sonde_unit_parse(first), b = sonde_unit_parse(second);
  return !sonde_names_compare_folded(first, second) ||
         (a.family && a.family == b.family && fabs(a.factor / b.factor - 1) < 1e-9);
}

/* Readings in two units, or of two substances, are no repeats of each other. *seen starts as NULL, or as what all must
   be. */
static sonde_status check_uniform(const reader *in, size_t column, const char **seen)
{
  for (size_t row = 0; row < in->table.row_count; row++) {
    const char *text = sonde_table_text(&in->table, row, column);
    if (!*text) continue;
    if (*seen && !is_same(*seen, text))
      return REFUSE(in, row,
                    "the %.80s is '%.80s' here, but '%.80s' above; keep the rows of one, as the model has "
                    "it, " SONDE_IGNORE_COLUMN,
                    in->table.header.cells[column], text, *seen, in->table.header.cells[column]);
    *seen = text;
  }
  return SONDE_OK;
}

static sonde_status check_one_survey(const reader *in, size_t column)
{
  double first[SONDE_DATE_ORDERS] = {NAN, NAN}, days[SONDE_DATE_ORDERS];
  for (size_t row = 0; row < in->table.row_count; row++) {
    const char *text = sonde_table_text(&in->table, row, column);
    if (!sonde_date_parse(text, days) && !sonde_cell_parse_number(text, days)) continue;
    if (isnan(first[0]) && isnan(first[1])) memcpy(first, days, sizeof first);
    if (!(fmin(fabs(days[0] - first[0]), fabs(days[1] - first[1])) <= SURVEY_DAYS))
      return REFUSE(in, row,
                    "'%.80s' is over a month from the first date, and dates are not read. Give each reading's time in "
                    "a column time, " SONDE_IGNORE_COLUMN,
                    text, in->table.header.cells[column]);
  }
  in->table.uses[column] = "the date of one survey";
  return SONDE_OK;
}

static sonde_status check_columns(const reader *in, sonde_reading_sheet *sheet)
{
  const char *listed = NULL;
  for (size_t column = 0; column < in->table.header.cell_count; column++) {
    const sonde_lab_role role = in->columns.roles[column];
    if (role == SONDE_UNIT_COLUMN || role == SONDE_LIMIT_UNIT_COLUMN) SONDE_TRY(check_uniform(in, column, &listed));
    if (role == SONDE_SUBSTANCE_COLUMN) SONDE_TRY(check_uniform(in, column, &(const char *){NULL}));
    if (role == SONDE_DATE_COLUMN && in->time != SONDE_NO_COLUMN) in->table.uses[column] = NULL;
    if (role == SONDE_DATE_COLUMN && in->time == SONDE_NO_COLUMN) SONDE_TRY(check_one_survey(in, column));
  }
  if (listed) sheet->unit = listed;
  return SONDE_OK;
}

/* A column of times that holds no number, but the hour of the day or a date, is judged as any other. */
static sonde_status find_times(reader *in)
{
  SONDE_TRY(sonde_table_column(&in->table, "time", &in->time, in->error));
  if (in->time == SONDE_NO_COLUMN) return SONDE_OK;
  for (size_t row = 0; row < in->table.row_count && in->candidates->times; row++)
    if (sonde_cell_parse_number(sonde_table_text(&in->table, row, in->time), &(double){0})) return SONDE_OK;
  in->table.uses[in->time] = NULL;
  in->time = SONDE_NO_COLUMN;
  return SONDE_OK;
}

static sonde_status open_table(reader *in, const sonde_reading_options *options, sonde_reading_sheet *sheet)
{
  static const char *const named[] = {"name", "value", NULL}, *const sampled[] = {"sample", "value", NULL};
  sonde_table *table = &in->table;
  SONDE_TRY(sonde_table_read_any(sheet->path, (sonde_table_columns[]){named, sampled, NULL}, "name and value", in->pool,
                                 table, in->error));
  if (table->row_count > SONDE_MAX_READINGS)
    return sonde_fail(in->error, SONDE_BAD_INPUT, "%s has %zu readings, and the limit is %d; keep those of one survey",
                      sheet->path, table->row_count, SONDE_MAX_READINGS);
  SONDE_TRY(sonde_table_column(table, table->required[0], &in->name, in->error));
  SONDE_TRY(sonde_table_column(table, "value", &in->value, in->error));
  SONDE_TRY(find_times(in));
  SONDE_TRY(
      sonde_lab_columns_judge(table, options->ignored_count, options->ignored, in->pool, &in->columns, in->error));
  const char *bracket = strpbrk(table->header.cells[in->value], "([");
  if (bracket) sheet->unit = sonde_text_format(in->pool, "%.*s", (int)strcspn(bracket + 1, ")]"), bracket + 1);
  if (table->units && *sonde_row_text(table->units, in->value)) sheet->unit = table->units->cells[in->value];
  return check_columns(in, sheet);
}

static void leave_out(sonde_left_out *rows, size_t line)
{
  if (!rows->count++) rows->first = line;
}

sonde_status sonde_readings_read(const sonde_reading_options *options, const sonde_points *candidates, sonde_pool *pool,
                                 sonde_reading_sheet *sheet, sonde_error *error)
{
  reader in = {.candidates = candidates, .pool = pool, .error = error};
  *sheet = (sonde_reading_sheet){.path = options->path};
  SONDE_TRY(open_table(&in, options, sheet));
  sheet->columns = sonde_table_describe(&in.table, pool);
  SONDE_TRY(sonde_names_index(candidates->names, candidates->count, pool, &in.index, error));
  sheet->measurements = sonde_pool_take(pool, in.table.row_count, 1, sizeof *sheet->measurements);
  sheet->lines = sonde_pool_take(pool, in.table.row_count, 1, sizeof *sheet->lines);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t row = 0; row < in.table.row_count; row++) {
    const char *text = sonde_table_text(&in.table, row, in.value);
    const result r = split_result(text, sonde_lab_qualifiers(&in.columns, row));
    if (r.marks.rejected || (!*text && !r.marks.below && !r.marks.above)) {
      if (*sonde_table_text(&in.table, row, in.name))
        leave_out(r.marks.rejected ? &sheet->rejected : &sheet->blank, in.table.rows[row].line);
      continue;
    }
    SONDE_TRY(find_candidate(&in, row, &sheet->measurements[sheet->count].candidate));
    SONDE_TRY(read_value(&in, row, r, &sheet->measurements[sheet->count]));
    sheet->lines[sheet->count++] = in.table.rows[row].line;
  }
  if (sheet->count) return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s has no value in any row that is not rejected; fill them in, or leave the file out",
                    sheet->path);
}
