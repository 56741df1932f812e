#include "oed/estimators/approximation.h"

#include <string.h>

static sonde_status evaluate(void *content, const double *design, double *values, double *root_gradient, sonde_ess *ess,
                             sonde_error *error)
{
  sonde_approximation *a = content;
  (void)ess;
  if (a->count > 1 || a->decisions->kind.kind != SONDE_DEVIATION_DETECT)
    SONDE_TRY(sonde_gaussian_values(a->normal, design, values, a->decisions->posterior ? NULL : root_gradient, error));
  for (size_t i = 0; i < a->count; i++) {
    sonde_decision *decision = &a->decisions[i];
    if (decision->kind.kind == SONDE_DEVIATION_DETECT)
      values[i] = sonde_detection_value(decision, design, i ? NULL : root_gradient);
    if (decision->kind.kind == SONDE_DEVIATION_EXCEED)
      values[i] = sonde_exceedance_value(&a->exceedance, a->normal, decision, i ? NULL : root_gradient);
  }
  return SONDE_OK;
}

static void smooth(void *content, double smoothing)
{
  const sonde_approximation *a = content;
  sonde_levels_smooth(a->decisions->posterior ? a->decisions->levels : a->normal->levels, smoothing);
}

sonde_status sonde_gaussian_surrogate(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                                      sonde_surrogate *surrogate, sonde_error *error)
{
  const sonde_subset subset = request->subset;
  const sonde_ensemble runs = sonde_subset_runs(e->posterior.seen, subset, e->seed, pool);
  const double *receptor_weights = e->problem.samples.receptor_weights;
  sonde_approximation *a = sonde_pool_take(pool, 1, 1, sizeof *a);
  sonde_decision *decisions = sonde_pool_take(pool, request->count, 1, sizeof *decisions);
  if (pool->failed) return sonde_out_of_memory(error);
  const bool by_site = request->by_site && !(request->objectives->kl && e->jacobians.nuisance);
  *a = (sonde_approximation){.jacobians = by_site ? e->by_site : e->jacobians, request->count, decisions};
  if (a->jacobians.of_ensemble && (subset.half || subset.resample)) {
    sonde_jacobians own;
    SONDE_TRY(sonde_linearize_ensemble(&runs, pool, &own, error));
    a->jacobians = own;
    if (by_site) SONDE_TRY(sonde_jacobians_group(&own, &e->sites, pool, &a->jacobians, error));
  }
  const size_t draws = subset.most ? sonde_min(subset.most, a->jacobians.draws) : a->jacobians.draws;
  const sonde_subset resample = {.resample = subset.resample};
  const double *weights =
      sonde_subset_samples((sonde_samples){.outer_count = draws}, resample, e->seed, pool).outer_weights;
  *surrogate = (sonde_surrogate){evaluate, smooth, a, .averaged = draws > 1};
  SONDE_TRY(sonde_gaussian_create(&a->jacobians, draws, weights, receptor_weights, request->objectives, a->count, pool,
                                  &a->normal, error));
  for (size_t i = 0; i < a->count; i++) {
    if (!sonde_objective_decides(&request->objectives[i])) continue;
    SONDE_TRY(sonde_decision_open(&e->posterior, &runs, &request->objectives[i], receptor_weights, pool, &decisions[i],
                                  error));
    if (!a->exceedance.draws)
      SONDE_TRY(sonde_exceedance_open(&e->posterior, &a->jacobians, draws, weights, pool, &a->exceedance, error));
  }
  return SONDE_OK;
}

sonde_status sonde_approximate_objective(const sonde_estimation *e, const sonde_request *request, size_t index,
                                         sonde_estimate *estimate, sonde_error *error)
{
  const size_t count = estimate->influence_count;
  double *influence = memset(estimate->influence + index * count, 0, count * sizeof *influence);
  const sonde_request one = {&request->objectives[index], 1, .subset = request->subset};
  sonde_surrogate surrogate;
  SONDE_SCRATCH(pool);
  SONDE_TRY(sonde_gaussian_surrogate(e, &one, &pool, &surrogate, error));
  sonde_approximation *a = surrogate.content;
  SONDE_TRY(evaluate(a, request->design, &estimate->values[index], NULL, NULL, error));
  if (one.objectives->kl) {
    sonde_gaussian_influence(a->normal, 0, a->jacobians.draws, influence);
    return SONDE_OK;
  }
  /* A miss that is rarer than one release of those that were simulated may come from a release that was not. */
  const double releases = (double)sonde_max(a->decisions->runs.count, 1);
  if (estimate->values[index] >= 1 / releases) {
    sonde_detection_influence(a->decisions, sonde_min(count, SONDE_DETECTION_GROUPS), influence);
    return SONDE_OK;
  }
  estimate->values[index] = *influence = 1 / releases;
  if (index == 0) estimate->diagnostics.saturated = releases;
  return SONDE_OK;
}
