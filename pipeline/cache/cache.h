/* The cache: all that passes from the physics to the design. docs/formats.md describes the file. */
#pragma once

#include "oed/problem/problem.h"
#include "oed/problem/source_map.h"
#include "pipeline/cache/diagnostics.h"
#include "pipeline/cache/scenarios.h"
#include "pipeline/io/readings.h"

#define SONDE_CACHE_FORMAT_NAME "sonde-cache"

enum { SONDE_CACHE_FORMAT = 3 /* the newest */, SONDE_CACHE_MAX_POINTS = 100000, SONDE_CACHE_MAX_NODES = 200000 };

typedef struct {
  sonde_samples samples;
  sonde_points candidates, receptors; /* always named; their `values` are not used */
  sonde_points outfalls;              /* with their rates as `values`; empty where there are none */
  sonde_diagnostics diagnostics;
  sonde_source_map map;            /* has no nodes where the cache has none */
  const double *outer_predictions; /* M × Q, or NULL */
  const double *installed;         /* K: measurements that exist already, at candidates that take no more; or NULL */

  const size_t *outer_realizations, *inner_realizations; /* each row's flow, where that is uncertain; or NULL... */
  sonde_source_map known_flow;                           /* ...and then, in place of the map, that of the median flow */
  sonde_leaks leaks; /* A cache may have these alone, and then has no noise levels either. */

  /* A linear cache has no samples, so that both counts are 0. Its outputs are means + slopes · θ, for standard normal
   * θ. */
  struct {
    size_t parameter_count; /* D; 0 in other caches */
    const double *slopes;   /* (K + Q) × D: the candidates, and then the receptors */
    const double *means;    /* K + Q, or NULL */
  } linear;
  const char *input_hash; /* NULL unless Sonde wrote the cache */
  const char *crs;        /* the coordinate system that a model's file names, or NULL */

  /* Not in the file. */
  const size_t *site_numbers; /* K, where the candidates have sites */
  sonde_reading_sheet readings;
  sonde_draws posterior; /* under those */

  /* Written where given, but read back only to be written again: no design needs them. */
  const char *config;
  size_t parameter_count;
  const double *outer_parameters, *inner_parameters;
} sonde_cache;

/* Checks every shape before it allocates, and every value after. The arrays belong to the pool. */
sonde_status sonde_cache_read(const char *path, sonde_pool *pool, sonde_cache *cache, sonde_error *error);

/* The names, places, times and sites alone, of as many candidates as *points counts. Their `values` are the installed
   counts, or NULL. */
sonde_status sonde_cache_read_candidates(const char *path, sonde_pool *pool, sonde_points *points, sonde_error *error);

/* Writes a simulated cache again, with the attributes of these points. */
sonde_status sonde_cache_amend(const char *path, const sonde_points *candidates, const sonde_points *receptors,
                               sonde_error *error);

/* The lowest of the receptors' thresholds or, without any, of the detection limits; or NaN. */
double sonde_cache_threshold(const sonde_cache *cache);

/* Its sizes, in a line for the user. */
const char *sonde_cache_describe(const sonde_cache *cache, sonde_pool *pool);

sonde_status sonde_cache_write(const char *path, const sonde_cache *cache, sonde_error *error);
