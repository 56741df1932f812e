#include "oed/estimators/surrogate.h"

#include "oed/estimators/prior/nested.h"
#include "oed/support/random.h"

static const double *resample_draws(const sonde_analyst *analyst, uint64_t number, size_t draws, sonde_pool *pool)
{
  double *weights = sonde_pool_doubles(pool, draws, 1);
  for (size_t i = 0; weights && i < draws; i++)
    weights[(size_t)(sonde_uniform((sonde_draw){analyst->seed, SONDE_STREAM_BOOTSTRAP, number}, i, 0) *
                     (double)draws)]++;
  return weights;
}

sonde_status sonde_guide_open_normal(const sonde_analyst *analyst, sonde_portion portion,
                                     const sonde_objective *objectives, size_t count, sonde_guide *guide,
                                     sonde_error *error)
{
  const bool of_runs = !analyst->known.jacobian && (!analyst->known.map.node_count || analyst->method->holds_out);
  *guide = (sonde_guide){.tangents = analyst->tangents};
  if (of_runs && (portion.half || portion.resample)) {
    const sonde_ensemble runs = sonde_analyst_runs(analyst, portion, &guide->pool);
    SONDE_TRY(guide->pool.failed ? sonde_out_of_memory(error)
                                 : sonde_tangents_of_ensemble(&runs, &guide->pool, &guide->tangents, error));
  }
  const size_t draws = portion.most ? sonde_min(portion.most, guide->tangents.draws) : guide->tangents.draws;
  const double *weights = portion.resample ? resample_draws(analyst, portion.resample - 1, draws, &guide->pool) : NULL;
  SONDE_TRY(sonde_gaussian_create(&guide->tangents, draws, weights, analyst->known.samples.receptor_weights, objectives,
                                  count, &guide->pool, &guide->normal, error));
  guide->count = count;
  guide->decisions = sonde_pool_take(&guide->pool, count, 1, sizeof *guide->decisions);
  for (size_t i = 0; i < count && !guide->pool.failed; i++) {
    if (!sonde_objective_decides(&objectives[i])) continue;
    const sonde_ensemble runs = sonde_analyst_runs(analyst, portion, &guide->pool);
    SONDE_TRY(sonde_decision_open(analyst->belief, &runs, &objectives[i], analyst->known.samples.receptor_weights,
                                  &guide->pool, &guide->decisions[i], error));
    if (!guide->calls.draws)
      SONDE_TRY(
          sonde_calls_open(analyst->belief, &guide->tangents, draws, weights, &guide->pool, &guide->calls, error));
  }
  return guide->pool.failed ? sonde_out_of_memory(error) : SONDE_OK;
}

sonde_status sonde_guide_open(const sonde_analyst *analyst, sonde_portion portion, const sonde_options *options,
                              const sonde_objective *objectives, size_t count, sonde_guide *guide, sonde_error *error)
{
  if (!analyst->method->reweights) return sonde_guide_open_normal(analyst, portion, objectives, count, guide, error);
  sonde_samples samples;
  *guide = (sonde_guide){0};
  SONDE_TRY(sonde_analyst_samples(analyst, portion, &guide->pool, &samples, error));
  return sonde_estimator_create(&samples, objectives, count, options, &guide->prior, error);
}

void sonde_guide_close(sonde_guide *guide)
{
  sonde_estimator_destroy(&guide->prior);
  sonde_pool_release(&guide->pool);
}

/* The gradient is the first objective's. */
static sonde_status normal_values(sonde_guide *guide, const double *design, double *values, double *root_gradient,
                                  sonde_error *error)
{
  const sonde_decision *first = guide->decisions;
  if (guide->count > 1 || first->kind.kind != SONDE_DEVIATION_DETECT)
    SONDE_TRY(sonde_gaussian_values(guide->normal, design, values, first->belief ? NULL : root_gradient, error));
  for (size_t i = 0; i < guide->count; i++) {
    sonde_decision *decision = &guide->decisions[i];
    if (decision->kind.kind == SONDE_DEVIATION_DETECT)
      values[i] = sonde_detection_value(decision, design, i ? NULL : root_gradient);
    if (decision->kind.kind == SONDE_DEVIATION_EXCEED)
      values[i] = sonde_calls_value(&guide->calls, guide->normal, decision, i ? NULL : root_gradient);
  }
  return SONDE_OK;
}

sonde_status sonde_guide_values(sonde_guide *guide, const double *design, double *values, sonde_ess *ess,
                                sonde_error *error)
{
  *ess = (sonde_ess){0};
  return guide->prior ? sonde_estimator_values(guide->prior, design, values, ess, error)
                      : normal_values(guide, design, values, NULL, error);
}

sonde_status sonde_guide_estimate(void *context, const double *weights, double *value, double *root_gradient,
                                  sonde_error *error)
{
  sonde_guide *guide = context;
  if (guide->normal) return normal_values(guide, weights, value, root_gradient, error);
  return root_gradient ? sonde_estimator_gradient(guide->prior, 0, weights, value, root_gradient, NULL, error)
                       : sonde_estimator_values(guide->prior, weights, value, NULL, error);
}

void sonde_guide_smooth(sonde_guide *guide, double smoothing)
{
  if (guide->prior)
    sonde_estimator_smooth(guide->prior, 0, smoothing);
  else
    sonde_levels_smooth(guide->decisions->belief ? &guide->decisions->levels : sonde_gaussian_levels(guide->normal),
                        smoothing);
}
