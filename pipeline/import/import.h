/* A cache from another simulator's samples. */
#pragma once

#include <stdint.h>

#include "pipeline/cache/cache.h"

/* All but the first two files may be NULL. */
typedef struct {
  const char *observations, *predictions; /* tables whose rows belong together */
  const char *noise;                      /* a number, or a file with a level per candidate */
  const char *candidates, *receptors;     /* point files, with a point for each column */
  const char *outer_observations;         /* without them, rows picked at random become the outer loop: */
  size_t outer_count;                     /* this many, or a quarter if 0 */
  uint64_t seed;
  const char *realizations; /* names each row's flow */
} sonde_import;

/* Reads and checks the files, and draws the noise. The cache's arrays belong to the pool. */
sonde_status sonde_import_samples(const sonde_import *import, sonde_pool *pool, sonde_cache *cache, sonde_error *error);
