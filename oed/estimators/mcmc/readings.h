/* A design's readings, boiled down to the few combinations of them that say anything. */
#pragma once

#include "oed/problem/source_map.h"

/* The map's first `count` outputs are the principal components of the readings over their noise, and the predictions
   follow. The noise of each component is standard normal again. Its nodes are padded to a multiple of SONDE_LANES. */
typedef struct {
  sonde_source_map map;
  size_t count;
  double *variances; /* of the components under the prior, falling */
} sonde_readings;

/* What is left out could lower no variance by over 0.2%. The arrays belong to the pool. */
sonde_status sonde_readings_condense(const sonde_source_map *map, size_t K, const double *noise_std,
                                     const double *design, sonde_pool *pool, sonde_readings *readings,
                                     sonde_error *error);
