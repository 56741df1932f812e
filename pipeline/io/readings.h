/* A sheet of readings, as a laboratory sends it. */
#pragma once

#include "oed/problem/likelihood.h"
#include "pipeline/io/points.h"

enum { SONDE_MAX_READINGS = 2000 };

/* Its arrays belong to the pool. */
typedef struct {
  const char *path;
  const char *unit; /* of the values, where the sheet names one; or NULL */
  size_t count;
  sonde_measurement *measurements;
  size_t *lines;
  size_t blank_count, first_blank; /* of the rows that name a place and have no value; and that one's line */
} sonde_reading_sheet;

/* The candidates have their detection limits. */
sonde_status sonde_readings_read(const char *path, const sonde_points *candidates, sonde_pool *pool,
                                 sonde_reading_sheet *sheet, sonde_error *error);
