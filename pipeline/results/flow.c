/* How far the flow is known, as JSON. */
#include "oed/inference/posterior.h"
#include "pipeline/cache/problem.h"
#include "pipeline/results/results.h"

static json_t *describe_shares(const sonde_problem *problem, sonde_pool *pool)
{
  sonde_posterior posterior;
  double *shares = sonde_pool_doubles(pool, problem->samples.receptor_count, 1);
  if (!shares || sonde_posterior_create(problem, false, 1, pool, &posterior, NULL) != SONDE_OK ||
      sonde_ensemble_flow_shares(&posterior.runs, shares, NULL) != SONDE_OK)
    return NULL;
  return sonde_json_numbers(shares, problem->samples.receptor_count);
}

/* Under a known flow, each leak is numbered as a realisation of its own. */
json_t *sonde_results_flow(const sonde_cache *cache)
{
  const sonde_scenarios *leaks = &cache->leaks.table;
  sonde_problem problem = {0};
  SONDE_SCRATCH(pool);
  if (cache->inner_realizations) (void)sonde_cache_problem(cache, &pool, &problem, NULL);
  size_t flows = sonde_max(problem.realization_count, 1);
  for (size_t n = 0; n < leaks->count && leaks->realizations; n++) flows = sonde_max(flows, leaks->realizations[n] + 1);
  if (cache->diagnostics.present && cache->diagnostics.flow_count < 2) flows = 1;
  const bool split = flows > 1 && problem.realizations;
  json_t *after = split && problem.posterior.count ? describe_shares(&problem, &pool) : NULL;
  problem.posterior = (sonde_draws){0};
  return json_pack("{s:I, s:b, s:o*, s:o*, s:o*}", "realizations", (json_int_t)flows, "known",
                   flows == 1 && cache->input_hash, "leaks",
                   leaks->count ? json_integer((json_int_t)leaks->count) : NULL, "variance_share",
                   split ? describe_shares(&problem, &pool) : NULL, "variance_share_after", after);
}
