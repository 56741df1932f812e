/* The group `scenarios` of a cache: each leak's first alarms and first exceedance, or an imported table of impacts. */
#pragma once

#include "pipeline/cache/store.h"

/* Its arrays belong to the pool. */
typedef struct {
  sonde_scenarios table; /* has no scenarios where the cache has none */
  double interval;       /* between samples; 0 for an imported table */
  const double *places;  /* count × 3, or NULL */
  const double *rates;   /* or NULL */
} sonde_leaks;

sonde_status sonde_leaks_read(const sonde_store *store, size_t candidate_count, sonde_pool *pool, sonde_leaks *leaks,
                              sonde_error *error);
void sonde_leaks_put(sonde_store *store, const sonde_leaks *leaks);
