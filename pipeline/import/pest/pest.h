/* A cache from a PEST or PEST++ model: linear from a Jacobian, or samples from an ensemble. See docs/formats.md. */
#pragma once

#include <stdint.h>

#include "pipeline/cache/cache.h"
#include "pipeline/import/pest/reading.h"

typedef struct {
  const char *control;
  const char *jacobian, *ensemble;    /* one of the two is NULL */
  const char *covariance;             /* with a Jacobian; this and all below may be NULL or 0 */
  const char *forecasts;              /* names between commas, for those of the control file */
  const char *noise;                  /* of new readings: a number, or a file */
  const char *candidates, *receptors; /* lists of observations or wells */
  size_t outer_count;                 /* with an ensemble: the runs that become the outer loop; a quarter if 0 */
  uint64_t seed;
} sonde_pest_import;

/* The cache's arrays belong to the reading's pool, and its notes say what was left out. */
sonde_status sonde_import_pest(const sonde_pest_import *import, sonde_pest_reading *reading, sonde_cache *cache);
