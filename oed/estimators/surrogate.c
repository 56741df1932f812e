#include "oed/estimators/surrogate.h"

#include "oed/estimators/prior/nested.h"
#include "oed/support/random.h"

static const double *resample_draws(const sonde_estimation *estimation, uint64_t number, size_t draws, sonde_pool *pool)
{
  double *weights = sonde_pool_doubles(pool, draws, 1);
  for (size_t i = 0; weights && i < draws; i++)
    weights[(size_t)(sonde_uniform((sonde_draw){estimation->seed, SONDE_STREAM_BOOTSTRAP, number}, i, 0) *
                     (double)draws)]++;
  return weights;
}

sonde_status sonde_guide_open_normal(const sonde_estimation *estimation, sonde_subset subset,
                                     const sonde_objective *objectives, size_t count, sonde_surrogate *surrogate,
                                     sonde_error *error)
{
  const bool of_runs =
      !estimation->problem.jacobian && (!estimation->problem.map.node_count || estimation->method->holds_out);
  *surrogate = (sonde_surrogate){.jacobians = estimation->jacobians};
  if (of_runs && (subset.half || subset.resample)) {
    const sonde_ensemble runs = sonde_analyst_runs(estimation, subset, &surrogate->pool);
    SONDE_TRY(surrogate->pool.failed ? sonde_out_of_memory(error)
                                     : sonde_linearize_ensemble(&runs, &surrogate->pool, &surrogate->jacobians, error));
  }
  const size_t draws = subset.most ? sonde_min(subset.most, surrogate->jacobians.draws) : surrogate->jacobians.draws;
  const double *weights =
      subset.resample ? resample_draws(estimation, subset.resample - 1, draws, &surrogate->pool) : NULL;
  SONDE_TRY(sonde_gaussian_create(&surrogate->jacobians, draws, weights, estimation->problem.samples.receptor_weights,
                                  objectives, count, &surrogate->pool, &surrogate->normal, error));
  surrogate->count = count;
  surrogate->decisions = sonde_pool_take(&surrogate->pool, count, 1, sizeof *surrogate->decisions);
  for (size_t i = 0; i < count && !surrogate->pool.failed; i++) {
    if (!sonde_objective_decides(&objectives[i])) continue;
    const sonde_ensemble runs = sonde_analyst_runs(estimation, subset, &surrogate->pool);
    SONDE_TRY(sonde_decision_open(estimation->posterior, &runs, &objectives[i],
                                  estimation->problem.samples.receptor_weights, &surrogate->pool,
                                  &surrogate->decisions[i], error));
    if (!surrogate->calls.draws)
      SONDE_TRY(sonde_exceedance_open(estimation->posterior, &surrogate->jacobians, draws, weights, &surrogate->pool,
                                      &surrogate->calls, error));
  }
  return surrogate->pool.failed ? sonde_out_of_memory(error) : SONDE_OK;
}

sonde_status sonde_surrogate_open(const sonde_estimation *estimation, sonde_subset subset, const sonde_options *options,
                                  const sonde_objective *objectives, size_t count, sonde_surrogate *surrogate,
                                  sonde_error *error)
{
  if (!estimation->method->reweights)
    return sonde_guide_open_normal(estimation, subset, objectives, count, surrogate, error);
  sonde_samples samples;
  *surrogate = (sonde_surrogate){0};
  SONDE_TRY(sonde_analyst_samples(estimation, subset, &surrogate->pool, &samples, error));
  return sonde_estimator_create(&samples, objectives, count, options, &surrogate->prior, error);
}

void sonde_guide_close(sonde_surrogate *surrogate)
{
  sonde_estimator_destroy(&surrogate->prior);
  sonde_pool_release(&surrogate->pool);
}

/* The gradient is the first objective's. */
static sonde_status normal_values(sonde_surrogate *surrogate, const double *design, double *values,
                                  double *root_gradient, sonde_error *error)
{
  const sonde_decision *first = surrogate->decisions;
  if (surrogate->count > 1 || first->kind.kind != SONDE_DEVIATION_DETECT)
    SONDE_TRY(sonde_gaussian_values(surrogate->normal, design, values, first->posterior ? NULL : root_gradient, error));
  for (size_t i = 0; i < surrogate->count; i++) {
    sonde_decision *decision = &surrogate->decisions[i];
    if (decision->kind.kind == SONDE_DEVIATION_DETECT)
      values[i] = sonde_detection_value(decision, design, i ? NULL : root_gradient);
    if (decision->kind.kind == SONDE_DEVIATION_EXCEED)
      values[i] = sonde_exceedance_value(&surrogate->calls, surrogate->normal, decision, i ? NULL : root_gradient);
  }
  return SONDE_OK;
}

sonde_status sonde_guide_values(sonde_surrogate *surrogate, const double *design, double *values, sonde_ess *ess,
                                sonde_error *error)
{
  *ess = (sonde_ess){0};
  return surrogate->prior ? sonde_estimator_values(surrogate->prior, design, values, ess, error)
                          : normal_values(surrogate, design, values, NULL, error);
}

sonde_status sonde_guide_estimate(void *context, const double *weights, double *value, double *root_gradient,
                                  sonde_error *error)
{
  sonde_surrogate *surrogate = context;
  if (surrogate->normal) return normal_values(surrogate, weights, value, root_gradient, error);
  return root_gradient ? sonde_estimator_gradient(surrogate->prior, 0, weights, value, root_gradient, NULL, error)
                       : sonde_estimator_values(surrogate->prior, weights, value, NULL, error);
}

void sonde_guide_smooth(sonde_surrogate *surrogate, double smoothing)
{
  if (surrogate->prior)
    sonde_estimator_smooth(surrogate->prior, 0, smoothing);
  else
    sonde_levels_smooth(surrogate->decisions->posterior ? &surrogate->decisions->levels
                                                        : sonde_gaussian_levels(surrogate->normal),
                        smoothing);
}
