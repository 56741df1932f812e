/* A cache as the library sees it. */
#pragma once

#include "pipeline/cache/cache.h"

/* The same problem as sonde.h makes of these arrays, with the cache's readings and their posterior. */
static inline sonde_status sonde_cache_problem(const sonde_cache *cache, sonde_pool *pool, sonde_problem *problem,
                                               sonde_error *error)
{
  double *const *columns = cache->candidates.attributes;
  const sonde_facts facts = {cache->samples,
                             cache->outer_predictions,
                             .parameter_count = cache->linear.parameter_count + cache->map.parameter_count,
                             .node_count = cache->map.node_count,
                             .modes = cache->map.modes,
                             .response = cache->map.response,
                             .map_errors = cache->map.errors,
                             .slopes = cache->linear.slopes,
                             .means = cache->linear.means,
                             .noise_relative = columns[SONDE_RELATIVE],
                             .detection_limit = columns[SONDE_LIMIT],
                             .bias_std = columns[SONDE_BIAS],
                             .sites = cache->site_numbers,
                             .installed = cache->installed,
                             .threshold = cache->receptors.attributes[SONDE_THRESHOLD]};
  *problem = (sonde_problem){.installed = cache->installed};
  if (cache->samples.noise_std) SONDE_TRY(sonde_problem_create(&facts, pool, problem, error));
  if (cache->leaks.table.count) SONDE_TRY(sonde_problem_set_scenarios(problem, &cache->leaks.table, pool, error));
  if (cache->inner_realizations)
    SONDE_TRY(
        sonde_problem_set_realizations(problem, cache->outer_realizations, cache->inner_realizations, pool, error));
  if (cache->known_flow.node_count) problem->known_flow = sonde_source_map_model(&cache->known_flow);
  problem->measurement_count = cache->readings.count;
  problem->measurements = cache->readings.measurements;
  problem->posterior = cache->posterior;
  return SONDE_OK;
}

/* How many parameters a draw from its posterior has. The pool is scratch. */
static inline size_t sonde_cache_draw_width(const sonde_cache *cache, sonde_pool *pool)
{
  const sonde_instruments biases = {.biases = cache->candidates.attributes[SONDE_BIAS], cache->site_numbers};
  size_t sites;
  sonde_instruments_resolve(&biases, cache->candidates.count, cache->samples.noise_std, pool, &sites);
  return sites + cache->linear.parameter_count + cache->map.parameter_count;
}
