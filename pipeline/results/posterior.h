/* A regime's posterior and forecast, which <regime>/posterior.h5 keeps. Every call is local. */
#pragma once

#include "oed/api/front_end.h"
#include "pipeline/study/caches.h"

/* What a study's config asks of the estimators. */
sonde_preference sonde_config_preference(const sonde_config *config, const char *kernel);

/* Conditions on the cache's readings, and gives it the posterior. A refusal names the reading that fits worst. */
sonde_status sonde_posterior_find(sonde_cache *cache, const sonde_preference *preference, sonde_pool *pool,
                                  sonde_forecast *forecast, sonde_error *error);

/* After sonde_caches_inspect(). Makes the file unless it is current, or removes it where there are no readings. */
sonde_status sonde_posterior_renew(const sonde_cache_entry *entry, bool force, sonde_error *error);

/* Reads a regime's cache, with its posterior if it has readings. The forecast is zero otherwise. */
sonde_status sonde_posterior_open(const sonde_cache_entry *entry, sonde_pool *pool, sonde_cache *cache,
                                  sonde_forecast *forecast, sonde_error *error);
