/* Runs of a model, as a cache's inner and outer loops. */
#pragma once

#include <stdint.h>

#include "pipeline/cache/cache.h"
#include "pipeline/import/matrix.h"

enum { SONDE_LOOPS_MIN_INNER = 2 };

typedef struct {
  sonde_matrix observations, predictions; /* the inner loop */
  sonde_matrix outer, outer_predictions;  /* the latter may have no values */
  uint64_t seed;
  size_t *realizations, *outer_realizations; /* by row; or NULL */
} sonde_loops;

/* Moves `outer_count` rows, or a quarter if that is 0, from the inner loop to the outer one. */
sonde_status sonde_loops_split(sonde_loops *loops, size_t outer_count, sonde_pool *pool, sonde_error *error);

/* Draws the noise, and makes the samples of a cache whose points have the noise levels and weights as `values`. */
sonde_status sonde_loops_store(const sonde_loops *loops, sonde_pool *pool, sonde_cache *cache, sonde_error *error);
