/* A sheet of readings, as a laboratory sends it. */
#pragma once

#include "oed/problem/likelihood.h"
#include "pipeline/io/points.h"

enum { SONDE_MAX_READINGS = 20000 };

/* All but the first may be 0. */
typedef struct {
  const char *path;
  size_t ignored_count;
  const char *const *ignored; /* headings */
  const char *substance, *unit;
  sonde_calendar calendar;
} sonde_reading_options;

/* Rows that were left out for one reason: how many, the line of the first, and the first few wells. */
typedef struct {
  size_t count, first, well_count;
  const char *names[40];
} sonde_left_out;

void sonde_leave_out(sonde_left_out *rows, size_t line, const char *well);

/* Its arrays belong to the pool. */
typedef struct {
  const char *path;
  const char *unit; /* of the values, where the sheet names one; or NULL */
  size_t count;
  sonde_measurement *measurements;
  size_t *lines;
  const char **wells;
  double *times; /* NULL where the sheet has none, and NaN for a row without one */
  sonde_left_out blank, rejected, repeated, unknown, early, late;
  const char *columns; /* how each was taken */
} sonde_reading_sheet;

/* Leaves each candidate as SONDE_NO_NAME, and a limit that the sheet does not give as NaN. Unless the study is `timed`,
   a column of times is a note. */
sonde_status sonde_readings_parse(const sonde_reading_options *options, bool timed, sonde_pool *pool,
                                  sonde_reading_sheet *sheet, sonde_error *error);

/* Fills those in, in a copy of the measurements, from the candidates and their detection limits. */
sonde_status sonde_readings_match(const sonde_points *candidates, sonde_pool *pool, sonde_reading_sheet *sheet,
                                  sonde_error *error);

/* Both in turn. */
sonde_status sonde_readings_read(const sonde_reading_options *options, const sonde_points *candidates, sonde_pool *pool,
                                 sonde_reading_sheet *sheet, sonde_error *error);
