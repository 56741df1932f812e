/* The Laplace approximation of every posterior (Long, Scavino, Tempone and Wang, 2013), averaged over draws from the
   prior. For a linear model with normal errors it is exact. */
#include "oed/estimators/approximation.h"

static sonde_status estimate(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                             sonde_estimate *found, sonde_error *error)
{
  const size_t draws = e->jacobians.draws > 1 ? e->jacobians.draws : 0;
  sonde_surrogate surrogate;
  SONDE_SCRATCH(scratch);
  *found = sonde_estimate_make(request->count, sonde_max(draws, SONDE_DETECTION_GROUPS), e->jacobians.Q, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_gaussian_surrogate(e, &(sonde_request){request->objectives, .count = request->count}, &scratch,
                                     &surrogate, error));
  const sonde_approximation *a = surrogate.content;
  SONDE_TRY(surrogate.evaluate(surrogate.content, request->design, found->values, NULL, NULL, error));
  if (sonde_objective_detects(request->objectives) && request->count == 1) /* That has needed no variances. */
    SONDE_TRY(sonde_gaussian_values(a->normal, request->design, &(double){0}, NULL, error));
  sonde_gaussian_stds(a->normal, found->stds);
  for (size_t i = 0; i < request->count && draws; i++)
    if (!sonde_objective_decides(&request->objectives[i]))
      sonde_gaussian_influence(a->normal, i, draws, found->influence + i * found->influence_count);
  found->diagnostics.model_error = sonde_model_error(&e->problem, request->design);
  return SONDE_OK;
}

static const char *exact_needs(const sonde_estimation *e, bool named)
{
  (void)named;
  if (!sonde_forward_is_linear(&e->problem.forward)) return "a Jacobian, as `sonde import --pest` stores it";
  return sonde_observation_is_normal(&e->posterior.model) ? NULL : "errors without a relative part or a limit";
}

const sonde_estimator_type sonde_exact_estimator = {
    "exact", "exact", "is as right as the model is linear", .needs = exact_needs, .estimate = estimate, .exact = true};
const sonde_estimator_type sonde_linearized_estimator = {"linearized", "linearized",
                                                         "takes each posterior to be normal",
                                                         .needs = sonde_needs_forward_model, .estimate = estimate};
