/* A cache from a table of impacts: TEVA-SPOT's .impact file, or Chama's table of Scenario, Sensor and Impact. */
#pragma once

#include "pipeline/cache/cache.h"

/* All but the first may be NULL. */
typedef struct {
  const char *impacts;
  const char *scenarios;    /* a table of Scenario, Undetected Impact, and optionally Probability and Realization */
  const char *realizations; /* a label for each scenario */
  const char *candidates;   /* a point file that places the sensors by name */
} sonde_impact_import;

/* The cache's arrays belong to the pool. The listener hears how the tables' columns were taken. */
sonde_status sonde_import_impacts(const sonde_impact_import *import, sonde_listener listener, sonde_pool *pool,
                                  sonde_cache *cache, sonde_error *error);
