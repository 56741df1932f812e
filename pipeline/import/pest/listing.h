/* A user's list of observations or wells, with what PEST's files lack: places, sites, noise levels or weights. It is a
   table with a header, a bore-coordinate file, or bare names. */
#pragma once

#include "pipeline/import/pest/control.h"

typedef struct {
  const char *name; /* an observation's, or the stem of several before an underscore */
  const char *site; /* the name, unless one is given */
  double place[3];  /* NaN where none is given */
  double value;     /* likewise */
} sonde_pest_listed;

typedef struct {
  const char *path;                 /* NULL where no file is given */
  size_t dimension;                 /* 0 without places */
  bool has_values;                  /* in some row */
  const sonde_pest_listed **row_of; /* for each of the control file's observations; NULL where it is not listed */
} sonde_pest_listing;

/* `value_column` is noise_std, which is above 0, or weight, which may be 0. A NULL path lists nothing. */
sonde_status sonde_pest_listing_read(const char *path, const char *value_column, const sonde_pest_control *control,
                                     sonde_pest_reading *reading, sonde_pest_listing *listing);
