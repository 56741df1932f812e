/* A cache as the estimators see it. */
#pragma once

#include "pipeline/cache/cache.h"

static inline sonde_problem sonde_cache_problem(const sonde_cache *cache)
{
  double *const *traits = cache->candidates.traits;
  return (sonde_problem){cache->samples,
                         cache->outer_predictions,
                         cache->map,
                         cache->linear.parameter_count,
                         cache->linear.slopes,
                         cache->installed,
                         cache->linear.means,
                         {traits[SONDE_RELATIVE], traits[SONDE_LIMIT], traits[SONDE_BIAS], cache->site_numbers},
                         cache->receptors.traits[SONDE_THRESHOLD],
                         cache->readings.count,
                         cache->readings.measurements,
                         cache->posterior};
}

/* How many parameters a draw from its posterior has. The pool is scratch. */
static inline size_t sonde_cache_draw_width(const sonde_cache *cache, sonde_pool *pool)
{
  const sonde_problem problem = sonde_cache_problem(cache);
  size_t sites;
  sonde_instruments_resolve(&problem.instruments, cache->candidates.count, cache->samples.noise_std, pool, &sites);
  return sites + (problem.jacobian ? problem.parameter_count : problem.map.parameter_count);
}
