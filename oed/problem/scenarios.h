/* What a set of sensors makes of each leak. */
#pragma once

#include "oed/risk/objective.h"

/* Scenarios under one objective, on all of their flows or, with `half` at 1 or 2, on every second one. */
typedef struct {
  const sonde_scenarios *scenarios;
  const sonde_objective *objective;
  size_t half;
} sonde_impacts;

/* Not normalised. For `missed`, only a leak that brings a receptor to its threshold counts. */
static inline double sonde_impacts_weight(sonde_impacts of, size_t scenario)
{
  const sonde_scenarios *s = of.scenarios;
  if (of.half && s->realizations && s->realizations[scenario] % 2 != of.half - 1) return 0;
  if (of.objective->deviation.kind == SONDE_DEVIATION_MISSED && s->exceedances && s->exceedances[scenario] < 0)
    return 0;
  return s->probabilities ? s->probabilities[scenario] : 1;
}

static inline double sonde_impacts_undetected(sonde_impacts of, size_t scenario)
{
  return of.objective->deviation.kind == SONDE_DEVIATION_MISSED ? 1 : of.scenarios->undetected[scenario];
}

/* An alarm at the very time of the exceedance is a miss. */
static inline double sonde_impacts_detected(sonde_impacts of, size_t scenario, size_t entry)
{
  const sonde_scenarios *s = of.scenarios;
  if (of.objective->deviation.kind != SONDE_DEVIATION_MISSED) return s->impacts[entry];
  return s->exceedances && !(s->impacts[entry] < s->exceedances[scenario]);
}

/* The least impact among the candidates that a design has any of. */
double sonde_impacts_least(sonde_impacts of, size_t scenario, const double *design);

/* Refuses an objective that these scenarios cannot have. */
sonde_status sonde_impacts_check(sonde_impacts of, sonde_error *error);

/* The mean or AVaR of `count` impacts, whose weights sum to 1, with the quantile at which that tail starts, or 0. */
double sonde_impacts_risk(const sonde_objective *objective, size_t count, const double *impacts, const double *weights,
                          sonde_atom *scratch, double *quantile);
