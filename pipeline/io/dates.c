#include "pipeline/io/dates.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { CENTURY_PIVOT = 69 }; /* A year of two digits is in the 1900s from here on, as in POSIX. */

typedef struct {
  long number;
  size_t digits; /* 0 for a month's name */
} field;

/* NaN unless the day exists. */
static double day_number(field year, long month, long day)
{
  static const int lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  const long y = year.number + (year.digits == 4 ? 0 : (year.number < CENTURY_PIVOT ? 2000 : 1900));
  const bool leap = y % 4 == 0 && (y % 100 != 0 || y % 400 == 0);
  if ((year.digits != 2 && year.digits != 4) || y < 1000 || month < 1 || month > 12 || day < 1 ||
      day > lengths[month - 1] + (month == 2 && leap))
    return NAN;
  const long before = y - 1, leap_days = before / 4 - before / 100 + before / 400;
  long days = 365 * before + leap_days + day + (month > 2 && leap) - 693594;
  for (long m = 1; m < month; m++) days += lengths[m - 1];
  return (double)days;
}

static bool read_field(const char **text, field *found)
{
  static const char *const months[] = {"january", "february", "march",     "april",   "may",      "june",
                                       "july",    "august",   "september", "october", "november", "december"};
  size_t length = strspn(*text, "0123456789");
  *found = (field){length <= 4 ? strtol(*text, NULL, 10) : 0, length};
  while (!found->digits && isalpha((unsigned char)(*text)[length])) length++;
  for (int m = 0; m < 12 && !found->digits && length >= 3; m++)
    if (!strncasecmp(*text, months[m], length)) found->number = m + 1;
  *text += length;
  return found->digits ? found->digits <= 4 : found->number > 0;
}

/* The share of a day in such as 14:30, 2:30:05 PM or 14:30:00+01:00; or NaN. The zone is left aside. */
static double time_of_day(const char *text)
{
  double parts[3] = {0};
  size_t count = 0;
  if (!*text) return 0;
  for (char *end; count < 3 && (count == 0 || *text == ':') && isdigit((unsigned char)text[count > 0]); text = end) {
    parts[count] = strtod(text + (count > 0), &end);
    count++;
  }
  text += strspn(text, " ");
  const bool morning = !strcasecmp(text, "am"), afternoon = !strcasecmp(text, "pm");
  if (morning || afternoon) parts[0] = fmod(parts[0], 12) + 12 * afternoon;
  const bool zone = morning || afternoon || strlen(text) <= 4 || strchr("+-", *text);
  if (count < 2 || !zone || !(parts[0] <= 24 && parts[1] < 60 && parts[2] < 61)) return NAN;
  return (parts[0] + (parts[1] + parts[2] / 60) / 60) / 24;
}

bool sonde_date_parse(const char *text, double days[SONDE_DATE_ORDERS])
{
  field f[3];
  char mark = 0;
  const double serial = strtod(text, NULL);
  const bool of_workbook = serial >= 1 && strstr(text, SONDE_SERIAL_DATE);
  days[SONDE_DAY_FIRST] = days[SONDE_MONTH_FIRST] = of_workbook ? serial : NAN;
  if (of_workbook) return true;
  for (int i = 0; i < 3; i++) {
    if (!read_field(&text, &f[i])) return false;
    if (i == 0) mark = *text;
    text += strspn(text, i < 2 ? " -/.," : " T,");
  }
  if (!f[2].digits || (mark == ' ' && f[0].digits && f[1].digits)) return false;
  for (int order = 0; order < SONDE_DATE_ORDERS; order++) {
    const bool month_first = !f[0].digits || (f[1].digits && mark != '.' && order == SONDE_MONTH_FIRST);
    days[order] =
        time_of_day(text) + (f[0].digits == 4 ? day_number(f[0], f[1].number, f[2].number)
                                              : day_number(f[2], f[!month_first].number, f[month_first].number));
  }
  return !isnan(days[SONDE_DAY_FIRST]) || !isnan(days[SONDE_MONTH_FIRST]);
}
