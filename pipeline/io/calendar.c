#include "pipeline/io/calendar.h"

#include <math.h>
#include <string.h>

#include "pipeline/io/cell.h"

#define LAST_SERIAL 2958465 /* 31 December 9999 */

void sonde_calendar_learn(const sonde_table *table, size_t column, sonde_calendar *calendar)
{
  double days[SONDE_DATE_ORDERS];
  for (size_t row = 0; row < table->row_count && !calendar->ordered; row++)
    if (sonde_date_parse(sonde_table_text(table, row, column), days) && isnan(days[0] + days[1]))
      calendar->ordered = true, calendar->order = isnan(days[SONDE_DAY_FIRST]) ? SONDE_MONTH_FIRST : SONDE_DAY_FIRST;
}

double sonde_calendar_date(sonde_calendar calendar, const char *text)
{
  double days[SONDE_DATE_ORDERS];
  if (!sonde_date_parse(text, days)) return NAN;
  if (calendar.ordered) return days[calendar.order];
  return days[0] == days[1] || isnan(days[0] + days[1]) ? fmax(days[0], days[1]) : NAN;
}

double sonde_calendar_time(sonde_calendar calendar, double date)
{
  return round(1e6 * (date - calendar.start)) / 1e6 / calendar.days_per_unit;
}

static double date_of_number(const char *text, double number)
{
  char iso[16];
  if (number >= 1 && number <= LAST_SERIAL) return number;
  snprintf(iso, sizeof iso, "%.4s-%.2s-%.2s", text, text + sonde_min(strlen(text), 4),
           text + sonde_min(strlen(text), 6));
  return strlen(text) == 8 ? sonde_calendar_date((sonde_calendar){0}, iso) : NAN;
}

static sonde_status refuse(const sonde_table *table, size_t row, size_t column, sonde_calendar calendar,
                           sonde_error *error)
{
  const char *text = sonde_table_text(table, row, column);
  const char *flaw =
      !sonde_date_parse(text, (double[SONDE_DATE_ORDERS]){0}) ? "is no date; write it like 2019-02-12"
      : calendar.days_per_unit == 0
          ? "is a date, and the model's time has none; give transport.start and transport.time_unit"
      : calendar.ordered
          ? "has its day and month in another order than the other dates, or than readings.date_order; write all alike"
          : "could have its day or its month first; say which with readings.date_order: day_first or month_first";
  return sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: '%.80s' in column '%.80s' %s", table->path, table->unit,
                    table->rows[row].line, text, table->header.cells[column], flaw);
}

sonde_status sonde_times_read(const sonde_table *table, size_t column, sonde_calendar calendar, bool of_dates,
                              double *times, sonde_error *error)
{
  sonde_calendar_learn(table, column, &calendar);
  for (size_t row = 0; row < table->row_count; row++) {
    const char *text = sonde_table_text(table, row, column);
    double number;
    const bool numeric = sonde_cell_parse_number(text, &number);
    times[row] = NAN;
    if (!*text) continue;
    if (!of_dates && (numeric || !sonde_date_parse(text, (double[SONDE_DATE_ORDERS]){0}))) {
      SONDE_TRY(sonde_table_number(table, row, column, &times[row], error));
      continue;
    }
    const double date = numeric ? date_of_number(text, number) : sonde_calendar_date(calendar, text);
    if (isnan(date) || calendar.days_per_unit == 0) return refuse(table, row, column, calendar, error);
    times[row] = sonde_calendar_time(calendar, date);
  }
  return SONDE_OK;
}
