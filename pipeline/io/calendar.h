/* From dates to a model's times. */
#pragma once

#include "pipeline/io/dates.h"
#include "pipeline/io/table.h"

/* Zero stands for a study without dates. */
typedef struct {
  double start, days_per_unit;
  bool ordered; /* the user has said which comes first */
  int order;
} sonde_calendar;

/* Reads a column of times, which may be dates, with NaN for a blank. Under a heading for dates, a number is Excel's or
   such as 20190212. The order of day and month is that which all of the column's dates allow. */
sonde_status sonde_times_read(const sonde_table *table, size_t column, sonde_calendar calendar, bool of_dates,
                              double *times, sonde_error *error);

/* Sets the calendar's order, where the column's dates allow only one. */
void sonde_calendar_learn(const sonde_table *table, size_t column, sonde_calendar *calendar);

/* The date of one text, or NaN where it is none or could be either of two. */
double sonde_calendar_date(sonde_calendar calendar, const char *text);

/* To a millionth of a day, so that equal dates give equal times. */
double sonde_calendar_time(sonde_calendar calendar, double date);
