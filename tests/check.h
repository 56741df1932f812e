/* cmocka, the headers that it wants first, and a comparison of doubles that fails on NaN. */
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define assert_close(actual, expected, tolerance) check_close(actual, expected, tolerance, #actual, __FILE__, __LINE__)

static inline void check_close(double actual, double expected, double tolerance, const char *what, const char *file,
                               int line)
{
  if (fabs(actual - expected) <= tolerance) return;
  print_error("%s is %.17g, not within %.3g of %.17g\n", what, actual, tolerance, expected);
  _fail(file, line);
}
