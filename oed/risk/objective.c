#include "oed/risk/objective.h"

#include <math.h>

static sonde_status resolve_level(bool deviation, int kind, double parameter, double smoothing, sonde_measure *measure,
                                  sonde_error *error)
{
  for (const sonde_family *family = sonde_families; family < sonde_families + sonde_family_count; family++) {
    if (!sonde_family_name(family, deviation) ||
        kind != (deviation ? (int)family->deviation_kind : (int)family->risk_kind))
      continue;
    const bool parametric = sonde_family_has_parameter(family, deviation);
    *measure = (sonde_measure){family, parametric ? parameter : 0, family->smoothed ? smoothing : 0};
    if (!parametric || family->allows(parameter)) return SONDE_OK;
    return sonde_fail(error, SONDE_BAD_INPUT, "%s needs %s", sonde_family_name(family, deviation), family->range);
  }
  return sonde_fail(error, SONDE_BAD_INPUT, "%d is not a kind of %s", kind, deviation ? "deviation" : "risk");
}

sonde_status sonde_objective_resolve(const sonde_objective *o, sonde_levels *levels, sonde_error *error)
{
  *levels = (sonde_levels){.kl = o->kl};
  if (!(o->smoothing >= 0 && isfinite(o->smoothing)))
    return sonde_fail(error, SONDE_BAD_INPUT, "the smoothing must be a positive number, or 0 for the exact AVaR");
  if (o->kl) return resolve_level(false, SONDE_RISK_MEAN, 0, 0, &levels->data_risk, error);
  if (sonde_objective_decides(o))
    return sonde_fail(error, SONDE_BAD_INPUT, "exceed and detect need thresholds, which this estimator does not take");
  SONDE_TRY(resolve_level(true, o->deviation.kind, o->deviation.parameter, o->smoothing, &levels->deviation, error));
  SONDE_TRY(resolve_level(false, o->receptor_risk.kind, o->receptor_risk.parameter, o->smoothing,
                          &levels->receptor_risk, error));
  return resolve_level(false, o->data_risk.kind, o->data_risk.parameter, o->smoothing, &levels->data_risk, error);
}

sonde_status sonde_objectives_resolve(const sonde_objective *objectives, size_t count, sonde_pool *pool,
                                      sonde_levels **levels, sonde_error *error)
{
  *levels = sonde_pool_take(pool, count + 1, 1, sizeof **levels);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i <= count; i++) {
    sonde_objective objective = i < count ? objectives[i] : (sonde_objective){0};
    if (sonde_objective_decides(&objective)) objective.deviation = (sonde_deviation){SONDE_DEVIATION_STD, 0};
    SONDE_TRY(sonde_objective_resolve(&objective, *levels + i, error));
  }
  return SONDE_OK;
}

double sonde_levels_steepness(const sonde_levels *levels)
{
  const sonde_measure *measures[] = {&levels->deviation, &levels->receptor_risk, &levels->data_risk};
  double steepness = 0;
  for (size_t i = 0; i < SONDE_LENGTH(measures) && !levels->kl; i++)
    if (measures[i]->family->smoothed) steepness = fmax(steepness, 1 / (1 - measures[i]->parameter));
  return steepness;
}

double sonde_levels_search_smoothing(const sonde_levels *levels, double value)
{
  const double smoothing = 200 * sonde_levels_steepness(levels) / fabs(value);
  return isfinite(smoothing) ? smoothing : 0;
}

void sonde_levels_smooth(sonde_levels *levels, double smoothing)
{
  sonde_measure *measures[] = {&levels->deviation, &levels->receptor_risk, &levels->data_risk};
  for (size_t i = 0; i < SONDE_LENGTH(measures) && !levels->kl; i++)
    if (measures[i]->family->smoothed) measures[i]->smoothing = smoothing;
}
