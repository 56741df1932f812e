/* Dates as laboratories and spreadsheets write them. A date is a number of days since 30 December 1899, as in Excel. */
#pragma once

#include <stdbool.h>

/* Follows the number of a workbook's cell that is shown as a date. */
#define SONDE_SERIAL_DATE " as a date or time"

/* The two ways to read 3/4/2019. */
enum { SONDE_DAY_FIRST, SONDE_MONTH_FIRST, SONDE_DATE_ORDERS };

/* Reads 2019-02-12, 12-Feb-2019, February 12, 2019, 12.02.2019 or 12/02/19, with any time of day. Writes the date under
   each order, or NaN where it is none. False if it is none under either. */
bool sonde_date_parse(const char *text, double days[SONDE_DATE_ORDERS]);
