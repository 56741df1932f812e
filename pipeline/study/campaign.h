/* A study's instruments, thresholds and readings. They play no part in the physics, so they are laid over its caches.
 */
#pragma once

#include "pipeline/cache/cache.h"
#include "pipeline/study/inputs.h"

/* Needs only the cache's points. Sets their attributes and the readings, and refuses objectives that lack what they
   need. The arrays belong to the pool. */
sonde_status sonde_campaign_apply(const sonde_inputs *inputs, sonde_pool *pool, sonde_cache *cache, sonde_error *error);

/* Adds the attributes and the readings. A study that has none keeps its fingerprint. */
void sonde_digest_campaign(sonde_digest *digest, const sonde_cache *cache);

/* A line for each table that the cache has from the campaign: how its columns were taken. */
const char *sonde_campaign_columns(const sonde_inputs *inputs, const sonde_cache *cache, sonde_pool *pool);
