/* The search is over shares w of the money. They buy n = budget · w / cost, of which n / (1 + (n/cap)⁸)^⅛ count, so
   that nothing is gained beyond a cap. */

#include <math.h>

#include "oed/plan/exchange.h"

typedef struct {
  const sonde_constraints *constraints;
  sonde_criterion surrogate;
  double *design, *chain;
} relaxation;

static double useful(const sonde_constraints *constraints, size_t k, double share, double *slope)
{
  const double price =
      constraints->budget / (constraints->cap[k] <= 1 ? sonde_site_price(constraints, k) : constraints->cost[k]);
  const double excess = constraints->cap[k] >= 1 ? 1 + pow(price * share / constraints->cap[k], 8) : INFINITY;
  *slope = price * pow(excess, -1.125);
  return price * share * pow(excess, -0.125);
}

static sonde_status estimate(void *context, const double *shares, double *value, double *root_gradient,
                             sonde_error *error)
{
  const relaxation *r = context;
  for (size_t k = 0; k < r->constraints->count; k++) {
    double slope;
    r->design[k] = r->constraints->installed[k] + useful(r->constraints, k, shares[k], &slope);
    r->chain[k] = r->design[k] > 0 ? slope * sqrt(shares[k] / r->design[k]) : sqrt(slope);
  }
  SONDE_TRY(r->surrogate.function(r->surrogate.context, r->design, value, root_gradient, error));
  for (size_t k = 0; k < r->constraints->count; k++) root_gradient[k] *= r->chain[k];
  return SONDE_OK;
}

sonde_status sonde_plan_relax(const sonde_constraints *constraints, sonde_criterion surrogate, double *amounts,
                              sonde_error *error)
{
  SONDE_SCRATCH(pool);
  relaxation r = {constraints, surrogate, sonde_pool_doubles(&pool, constraints->count, 1),
                  sonde_pool_doubles(&pool, constraints->count, 1)};
  double slope, open = 0;
  if (pool.failed) return sonde_out_of_memory(error);
  for (size_t k = 0; k < constraints->count; k++) open += constraints->cap[k] >= 1;
  for (size_t k = 0; k < constraints->count; k++) amounts[k] = (constraints->cap[k] >= 1) / open;
  const sonde_minimization problem = {constraints->count, estimate, &r, 1e-3};
  SONDE_TRY(sonde_minimize_sparsely(&problem, amounts, &(sonde_optimum){0}, error));
  for (size_t k = 0; k < constraints->count; k++) amounts[k] = useful(constraints, k, amounts[k], &slope);
  return SONDE_OK;
}
