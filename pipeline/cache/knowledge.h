/* A cache as the estimators see it. */
#pragma once

#include "oed/methods/analyst.h"
#include "pipeline/cache/cache.h"

static inline sonde_knowledge sonde_cache_knowledge(const sonde_cache *cache)
{
  return (sonde_knowledge){cache->samples,       cache->outer_predictions, cache->map, cache->linear.parameter_count,
                           cache->linear.slopes, cache->installed};
}
