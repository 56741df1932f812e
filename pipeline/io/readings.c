#include "pipeline/io/readings.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/lab_rows.h"
#include "pipeline/io/names.h"
#include "pipeline/io/text.h"

typedef struct {
  sonde_table table;
  size_t name, value; /* columns */
  sonde_lab_columns columns;
  double *times, *factors; /* by row; the second for results, and then for limits */
  sonde_pool *pool;
  sonde_error *error;
} reader;

#define REFUSE(in, row, format, ...)                                                                  \
  sonde_fail((in)->error, SONDE_BAD_INPUT, "%s, %s %zu: " format, (in)->table.path, (in)->table.unit, \
             (in)->table.rows[row].line, __VA_ARGS__)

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
  const size_t column = sonde_lab_limit(&in->columns, row);
  m->value = NAN;
  if (column != SONDE_NO_COLUMN) SONDE_TRY(sonde_table_number(&in->table, row, column, &m->value, in->error));
  m->value *= in->factors[in->table.row_count + row];
  return SONDE_OK;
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
  m->value *= in->factors[row];
  return !r.length || (m->below && m->value == 0 && !explicit) ? find_limit(in, row, m) : SONDE_OK;
}

/* ---- The sheet ---- */

/* Where the study has dates, they come first. A column of times that holds no number, but the hour of the day, is a
   note. */
static sonde_status read_times(reader *in, sonde_calendar calendar, size_t time)
{
  size_t date = SONDE_NO_COLUMN;
  if (calendar.days_per_unit > 0) SONDE_TRY(sonde_lab_date_column(&in->columns, &date, in->error));
  for (size_t column = 0; calendar.days_per_unit == 0 &&
                          (column = sonde_lab_column(&in->columns, SONDE_DATE_COLUMN, column)) != SONDE_NO_COLUMN;
       column++) {
    if (time != SONDE_NO_COLUMN) in->table.uses[column] = NULL;
    if (time == SONDE_NO_COLUMN) SONDE_TRY(sonde_lab_check_one_survey(&in->table, column, in->error));
  }
  if (date == SONDE_NO_COLUMN && time == SONDE_NO_COLUMN) return SONDE_OK;
  if (date != SONDE_NO_COLUMN && time != SONDE_NO_COLUMN) in->table.uses[time] = NULL;
  in->times = sonde_pool_doubles(in->pool, in->table.row_count, 1);
  if (!in->times) return sonde_out_of_memory(in->error);
  if (date != SONDE_NO_COLUMN) return sonde_times_read(&in->table, date, calendar, true, in->times, in->error);
  for (size_t row = 0; row < in->table.row_count; row++)
    if (!sonde_cell_parse_number(sonde_table_text(&in->table, row, time), &in->times[row])) in->times[row] = NAN;
  return SONDE_OK;
}

static sonde_status find_times(const reader *in, bool timed, size_t *column)
{
  SONDE_TRY(sonde_table_column(&in->table, "time", column, in->error));
  if (*column == SONDE_NO_COLUMN) return SONDE_OK;
  for (size_t row = 0; row < in->table.row_count && timed; row++)
    if (sonde_cell_parse_number(sonde_table_text(&in->table, row, *column), &(double){0})) return SONDE_OK;
  in->table.uses[*column] = NULL;
  *column = SONDE_NO_COLUMN;
  return SONDE_OK;
}

/* A sheet may also have a column for each substance. */
static sonde_status read_table(reader *in, const sonde_reading_options *options, const char **substance)
{
  char *heading = (char *)sonde_text_format(in->pool, "%s", options->substance ? options->substance : "value");
  static const char *const named[] = {"name", "value", NULL}, *const sampled[] = {"sample", "value", NULL};
  const char *const wide[] = {"name", heading, NULL};
  for (char *c = heading; *c; c++) *c = (char)tolower((unsigned char)*c);
  SONDE_TRY(sonde_table_read_long(options->path, (sonde_table_columns[]){named, sampled, wide, NULL}, "name and value",
                                  SONDE_LONG_TABLE_MAX_ROWS, in->pool, &in->table, in->error));
  *substance = in->table.required == wide ? NULL : options->substance;
  SONDE_TRY(sonde_table_column(&in->table, in->table.required[0], &in->name, in->error));
  SONDE_TRY(sonde_table_column(&in->table, in->table.required[1], &in->value, in->error));
  in->table.required = NULL;
  return SONDE_OK;
}

static sonde_status open_table(reader *in, const sonde_reading_options *options, bool timed, const char **unit)
{
  sonde_table *table = &in->table;
  sonde_calendar calendar = options->calendar;
  const char *substance;
  size_t time = SONDE_NO_COLUMN, date = SONDE_NO_COLUMN;
  SONDE_TRY(read_table(in, options, &substance));
  SONDE_TRY(find_times(in, timed, &time));
  SONDE_TRY(
      sonde_lab_columns_judge(table, options->ignored_count, options->ignored, in->pool, &in->columns, in->error));
  if (calendar.days_per_unit > 0) SONDE_TRY(sonde_lab_date_column(&in->columns, &date, in->error));
  if (calendar.days_per_unit > 0) sonde_calendar_learn(table, date, &calendar);
  SONDE_TRY(sonde_lab_select(table, &in->columns, substance, in->pool, in->error));
  if (table->row_count > SONDE_MAX_READINGS)
    return sonde_fail(in->error, SONDE_BAD_INPUT,
                      "%s has %zu readings for this study, and the limit is %d; keep those of fewer wells or years",
                      table->path, table->row_count, SONDE_MAX_READINGS);
  const char *bracket = strpbrk(table->header.cells[in->value], "([");
  if (bracket) *unit = sonde_text_format(in->pool, "%.*s", (int)strcspn(bracket + 1, ")]"), bracket + 1);
  if (table->units && *sonde_row_text(table->units, in->value)) *unit = table->units->cells[in->value];
  in->factors = sonde_pool_doubles(in->pool, 2, table->row_count);
  if (!in->factors) return sonde_out_of_memory(in->error);
  SONDE_TRY(sonde_lab_factors(&in->columns, options->unit, unit, in->factors, in->error));
  return read_times(in, calendar, time);
}

void sonde_leave_out(sonde_left_out *rows, size_t line, const char *well)
{
  size_t i = 0;
  if (!rows->count++) rows->first = line;
  while (i < rows->well_count && strcmp(rows->names[i], well) != 0) i++;
  if (i == rows->well_count && i < SONDE_LENGTH(rows->names)) rows->names[rows->well_count++] = well;
}

static int compare_cells(const sonde_table_row *a, const sonde_table_row *b)
{
  int order = 0;
  for (size_t column = 0; !order && column < sonde_max(a->cell_count, b->cell_count); column++)
    order = strcmp(sonde_row_text(a, column), sonde_row_text(b, column));
  return order;
}

static int compare_rows(const void *left, const void *right)
{
  const sonde_table_row *a = *(const sonde_table_row *const *)left, *b = *(const sonde_table_row *const *)right;
  const int order = compare_cells(a, b);
  return order ? order : (a > b) - (a < b);
}

/* A dated row that equals another in every cell has been exported twice. A field duplicate differs in some. */
static bool *find_copies(const reader *in, bool dated)
{
  const size_t count = in->table.row_count, size = sizeof(const sonde_table_row *);
  const sonde_table_row **sorted = sonde_pool_take(in->pool, count, 1, size);
  bool *copies = sonde_pool_take(in->pool, count, 1, sizeof *copies);
  if (!sorted || !copies || !dated) return copies;
  for (size_t row = 0; row < count; row++) sorted[row] = &in->table.rows[row];
  qsort(sorted, count, size, compare_rows);
  for (size_t i = 1; i < count; i++) copies[sorted[i] - in->table.rows] = !compare_cells(sorted[i - 1], sorted[i]);
  return copies;
}

static sonde_status read_rows(const reader *in, const bool *copies, sonde_pool *pool, sonde_reading_sheet *sheet)
{
  for (size_t row = 0; row < in->table.row_count; row++) {
    const char *text = sonde_table_text(&in->table, row, in->value);
    const char *well = sonde_text_format(pool, "%s", sonde_table_text(&in->table, row, in->name));
    const result r = split_result(text, sonde_lab_qualifiers(&in->columns, row));
    sonde_left_out *reason = r.marks.rejected                             ? &sheet->rejected
                             : !*text && !r.marks.below && !r.marks.above ? &sheet->blank
                             : copies[row]                                ? &sheet->repeated
                                                                          : NULL;
    if (reason && *well) sonde_leave_out(reason, in->table.rows[row].line, well);
    if (reason) continue;
    if (!*well) return REFUSE(in, row, "%s", "the reading has no name; say where it was taken");
    sheet->measurements[sheet->count].candidate = SONDE_NO_NAME;
    SONDE_TRY(read_value(in, row, r, &sheet->measurements[sheet->count]));
    if (sheet->times) sheet->times[sheet->count] = in->times[row];
    sheet->wells[sheet->count] = well, sheet->lines[sheet->count++] = in->table.rows[row].line;
  }
  return SONDE_OK;
}

sonde_status sonde_readings_parse(const sonde_reading_options *options, bool timed, sonde_pool *pool,
                                  sonde_reading_sheet *sheet, sonde_error *error)
{
  SONDE_SCRATCH(scratch);
  reader in = {.pool = &scratch, .error = error};
  const char *unit = NULL;
  SONDE_TRY(open_table(&in, options, timed, &unit));
  const size_t rows = in.table.row_count;
  const bool *copies = find_copies(&in, in.times && options->calendar.days_per_unit > 0);
  *sheet = (sonde_reading_sheet){options->path,
                                 unit ? sonde_text_format(pool, "%s", unit) : NULL,
                                 0,
                                 sonde_pool_take(pool, rows, 1, sizeof *sheet->measurements),
                                 sonde_pool_take(pool, rows, 1, sizeof *sheet->lines),
                                 sonde_pool_take(pool, rows, 1, sizeof *sheet->wells),
                                 in.times ? sonde_pool_doubles(pool, rows, 1) : NULL,
                                 .columns = sonde_table_describe(&in.table, pool)};
  if (pool->failed || scratch.failed) return sonde_out_of_memory(error);
  SONDE_TRY(read_rows(&in, copies, pool, sheet));
  if (sheet->count) return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s has no value in any row that is not rejected; fill them in, or leave the file out",
                    sheet->path);
}

/* ---- Candidates ---- */

/* The one candidate with this name in any letter case, or SONDE_NO_NAME. */
static size_t find(const sonde_name_index *index, const char *name)
{
  size_t found = SONDE_NO_NAME, matches = 0;
  if (sonde_names_find(index, name, "", &found, NULL) == SONDE_OK) return found;
  for (size_t k = 0; k < index->count; k++)
    if (!sonde_names_compare_folded(name, index->names[k])) found = k, matches++;
  return matches == 1 ? found : SONDE_NO_NAME;
}

static sonde_status find_candidate(const sonde_points *candidates, const sonde_name_index *index, const char *name,
                                   double time, size_t *candidate, sonde_error *error)
{
  const char *nearest = NULL;
  const double *times = isnan(time) ? NULL : candidates->times;
  SONDE_SCRATCH(pool);
  *candidate = times ? find(index, sonde_text_format(&pool, "%s@%.10g", name, time)) : SONDE_NO_NAME;
  if (*candidate == SONDE_NO_NAME) *candidate = find(index, name);
  if (*candidate != SONDE_NO_NAME && times && fabs(times[*candidate] - time) > 1e-9 * fabs(time))
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "'%.80s' was read at time %.10g, but that candidate has the time %.10g; add a candidate for this one", name,
        time, times[*candidate]);
  if (*candidate != SONDE_NO_NAME) return SONDE_OK;
  for (size_t k = 0; k < candidates->count; k++) sonde_text_keep_nearest(name, candidates->names[k], &nearest);
  return sonde_fail(
      error, SONDE_BAD_INPUT,
      "no candidate is called '%.80s'%s; the nearest name is '%s'. Mend it, add the place to the candidates, "
      "or remove the row",
      name, times ? " at that time" : "", nearest);
}

sonde_status sonde_readings_match(const sonde_points *candidates, sonde_pool *pool, sonde_reading_sheet *sheet,
                                  sonde_error *error)
{
  const double *limits = candidates->attributes[SONDE_LIMIT];
  sonde_measurement *own = sonde_pool_take(pool, sheet->count, 1, sizeof *own);
  sonde_name_index index;
  sonde_error flaw;
  SONDE_TRY(own ? sonde_names_index(candidates->names, candidates->count, pool, &index, error)
                : sonde_out_of_memory(error));
  sheet->measurements = memcpy(own, sheet->measurements, sheet->count * sizeof *own);
  for (size_t i = 0; i < sheet->count; i++) {
    if (own[i].candidate >= candidates->count &&
        find_candidate(candidates, &index, sheet->wells[i], sheet->times ? sheet->times[i] : NAN, &own[i].candidate,
                       &flaw) != SONDE_OK)
      return sonde_fail(error, SONDE_BAD_INPUT, "%s, line %zu: %s", sheet->path, sheet->lines[i], flaw.message);
    if (isnan(own[i].value) && limits) own[i].value = limits[own[i].candidate];
    if (isnan(own[i].value))
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s, line %zu: nothing was detected at '%s', which has no detection_limit; give it one, or "
                        "write the limit here, as in <0.05",
                        sheet->path, sheet->lines[i], candidates->names[own[i].candidate]);
  }
  return SONDE_OK;
}

sonde_status sonde_readings_read(const sonde_reading_options *options, const sonde_points *candidates, sonde_pool *pool,
                                 sonde_reading_sheet *sheet, sonde_error *error)
{
  SONDE_TRY(sonde_readings_parse(options, candidates->times != NULL, pool, sheet, error));
  return sonde_readings_match(candidates, pool, sheet, error);
}
