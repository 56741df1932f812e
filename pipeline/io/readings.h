/* A sheet of readings, as a laboratory sends it. */
#pragma once

#include "oed/problem/likelihood.h"
#include "pipeline/io/points.h"

enum { SONDE_MAX_READINGS = 2000 };

typedef struct {
  const char *path;
  size_t ignored_count;
  const char *const *ignored; /* headings */
} sonde_reading_options;

/* Rows that were left out for one reason: how many, and the line of the first. */
typedef struct {
  size_t count, first;
} sonde_left_out;

/* Its arrays belong to the pool. */
typedef struct {
  const char *path;
  const char *unit; /* of the values, where the sheet names one; or NULL */
  size_t count;
  sonde_measurement *measurements;
  size_t *lines;
  sonde_left_out blank, rejected;
  const char *columns; /* how each was taken */
} sonde_reading_sheet;

/* The candidates have their detection limits. */
sonde_status sonde_readings_read(const sonde_reading_options *options, const sonde_points *candidates, sonde_pool *pool,
                                 sonde_reading_sheet *sheet, sonde_error *error);
