#include "oed/plan/sites.h"

#include <math.h>

#include "oed/problem/facts.h"

static sonde_status check(const sonde_terms *terms, size_t K, size_t S, sonde_error *error)
{
  if (!(terms->budget > 0 && isfinite(terms->budget)))
    return sonde_fail(error, SONDE_BAD_INPUT, "the budget must be a number above 0, not %g", terms->budget);
  for (size_t k = 0; k < K && terms->site_count; k++)
    if (!terms->site_of || terms->site_of[k] >= S)
      return sonde_fail(error, SONDE_BAD_INPUT, "candidate %zu needs a site that is numbered below their count", k + 1);
  SONDE_TRY(sonde_range_check("cost", terms->cost, S, 1e-100, 1e100, false, error));
  SONDE_TRY(sonde_range_check("installed", terms->installed, S, 0, 1e9, false, error));
  return sonde_range_check("cap", terms->cap, S, 0, INFINITY, false, error);
}

sonde_status sonde_terms_take(const sonde_terms *terms, sonde_pool *pool, sonde_brief *brief, sonde_error *error)
{
  const double *fixed = brief->problem->installed;
  const size_t K = brief->problem->samples.candidate_count, S = terms->site_count ? terms->site_count : K;
  SONDE_TRY(check(terms, K, S, error));
  size_t *of = sonde_pool_take(pool, K, 1, sizeof *of);
  double *cost = sonde_pool_doubles(pool, S, 1), *installed = sonde_pool_doubles(pool, S, 1),
         *cap = sonde_pool_doubles(pool, S, 1);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t site = 0; site < S; site++) {
    cost[site] = terms->cost ? terms->cost[site] : 1;
    installed[site] = terms->installed ? terms->installed[site] : 0;
    cap[site] = (terms->cap ? floor(terms->cap[site]) : INFINITY) - installed[site];
    if (cap[site] < 0 || installed[site] != floor(installed[site]))
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "site %zu has %g measurements installed; give a whole number, within its cap", site + 1,
                        installed[site]);
  }
  for (size_t k = 0; k < K; k++) {
    of[k] = terms->site_count ? terms->site_of[k] : k;
    if (fixed && fixed[k] > 0) installed[of[k]] = fixed[k], cap[of[k]] = 0;
  }
  brief->sites = (sonde_sites){S, of};
  brief->constraints =
      (sonde_constraints){S, terms->budget, cost, installed, cap, terms->max_sites ? terms->max_sites : S};
  brief->worst = terms->worst;
  return sonde_constraints_check(&brief->constraints, error);
}
