/* A PEST control file, classic or of version 2: as much of it as data worth depends on. */
#pragma once

#include "pipeline/import/pest/lookup.h"

enum { SONDE_PEST_MAX_RECORDS = 2000000 };

typedef struct {
  const char *name;
  bool adjustable; /* neither fixed nor tied */
  double range;    /* between its bounds, or their logarithms to base 10 where it is `log` */
  double std;      /* its standard_deviation, on the same scale; or NaN */
  size_t column;   /* its place among the adjustable ones */
} sonde_pest_parameter;

typedef struct {
  const char *name;
  bool weighted;
  bool constraint; /* it is a preference or an inequality, and no measurement */
  double noise;    /* its standard_deviation, else 1 / weight, else 0 */
  double value;
} sonde_pest_observation;

typedef struct {
  const char *path;
  size_t parameter_count, adjustable_count, observation_count;
  sonde_pest_parameter *parameters;
  sonde_pest_observation *observations;
  sonde_pest_lookup parameter_names, observation_names;
  const char *forecasts;  /* names between commas or spaces; may be "" */
  const char *covariance; /* the path that ++parcov gives, or NULL */
  double sigma_range;     /* the standard deviations between a parameter's bounds */
} sonde_pest_control;

/* An ensemble needs no parameters, so that their tables need not be at hand. */
sonde_status sonde_pest_control_read(const char *path, bool with_parameters, sonde_pest_reading *reading,
                                     sonde_pest_control *control);
