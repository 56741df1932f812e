/* The line search of Moré and Thuente (1994), which finds a step that meets the strong Wolfe conditions. */
#pragma once

#include <stdbool.h>

typedef struct {
  double length, value, slope;
} sonde_line_point;

typedef struct {
  sonde_line_point start, best, other; /* a minimum lies between the last two, once it is bracketed */
  double longest, widths[2];           /* the last two widths of that bracket */
  bool bracketed, turned;              /* the second: a trial has fallen far enough, and its slope is not negative */
} sonde_line_search;

/* A search begins with its three points at the start, and with widths of once and twice the longest step.
   True if the search ends at this trial. Otherwise it sets the trial's length to the next one to try. */
bool sonde_line_search_accepts(sonde_line_search *search, sonde_line_point *trial);
