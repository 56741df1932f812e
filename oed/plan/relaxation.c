/* The search is over shares w of the money. They buy n = budget · w / cost, of which n / (1 + (n/cap)⁸)^⅛ count, so
   that nothing is gained beyond a cap. */
#include "oed/plan/relaxation.h"

#include <math.h>

#include "oed/support/sparse.h"

typedef struct {
  const sonde_limits *limits;
  sonde_criterion guide;
  double *design, *chain;
} relaxation;

static double useful(const sonde_limits *limits, size_t k, double share, double *slope)
{
  const double price = limits->budget / limits->cost[k];
  const double excess = limits->cap[k] >= 1 ? 1 + pow(price * share / limits->cap[k], 8) : INFINITY;
  *slope = price * pow(excess, -1.125);
  return price * share * pow(excess, -0.125);
}

static sonde_status estimate(void *context, const double *shares, double *value, double *root_gradient,
                             sonde_error *error)
{
  const relaxation *r = context;
  for (size_t k = 0; k < r->limits->count; k++) {
    double slope;
    r->design[k] = r->limits->installed[k] + useful(r->limits, k, shares[k], &slope);
    r->chain[k] = r->design[k] > 0 ? slope * sqrt(shares[k] / r->design[k]) : sqrt(slope);
  }
  SONDE_TRY(r->guide.function(r->guide.context, r->design, value, root_gradient, error));
  for (size_t k = 0; k < r->limits->count; k++) root_gradient[k] *= r->chain[k];
  return SONDE_OK;
}

sonde_status sonde_plan_relax(const sonde_limits *limits, sonde_criterion guide, double *amounts, sonde_error *error)
{
  sonde_pool pool = {0};
  relaxation r = {limits, guide, sonde_pool_doubles(&pool, limits->count, 1),
                  sonde_pool_doubles(&pool, limits->count, 1)};
  sonde_optimum optimum;
  double slope;
  double open = 0;
  for (size_t k = 0; k < limits->count; k++) open += limits->cap[k] >= 1;
  for (size_t k = 0; k < limits->count; k++) amounts[k] = (limits->cap[k] >= 1) / open;
  const sonde_status status =
      pool.failed
          ? sonde_out_of_memory(error)
          : sonde_minimize_sparsely(&(sonde_minimization){limits->count, estimate, &r, 1e-3}, amounts, &optimum, error);
  for (size_t k = 0; k < limits->count; k++) amounts[k] = useful(limits, k, amounts[k], &slope);
  sonde_pool_release(&pool);
  return status;
}
