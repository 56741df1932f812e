/* An objective with its families looked up and its parameters checked. */
#pragma once

#include "oed/risk/measures.h"
#include "oed/support/support.h"

typedef struct {
  bool kl; /* then only data_risk is set, to the mean */
  sonde_measure deviation, receptor_risk, data_risk;
} sonde_levels;

static inline bool sonde_objective_classifies(const sonde_objective *objective)
{
  return !objective->kl && objective->deviation.kind == SONDE_DEVIATION_EXCEED;
}

static inline bool sonde_objective_detects(const sonde_objective *objective)
{
  return !objective->kl && objective->deviation.kind == SONDE_DEVIATION_DETECT;
}

static inline bool sonde_objective_decides(const sonde_objective *objective)
{
  return sonde_objective_classifies(objective) || sonde_objective_detects(objective);
}

static inline bool sonde_objective_of_scenarios(const sonde_objective *objective)
{
  return !objective->kl && objective->deviation.kind >= SONDE_DEVIATION_MISSED &&
         objective->deviation.kind <= SONDE_DEVIATION_IMPACT;
}

/* Refuses an objective about thresholds or scenarios. */
sonde_status sonde_objective_resolve(const sonde_objective *objective, sonde_levels *levels, sonde_error *error);

/* Here an objective about thresholds gets the standard deviation, under its own risks. One more entry follows them,
   for U1. The list belongs to the pool. */
sonde_status sonde_objectives_resolve(const sonde_objective *objectives, size_t count, sonde_pool *pool,
                                      sonde_levels **levels, sonde_error *error);

/* The largest 1 / (1 − α) among the levels that are AVaR, or 0 where none is. */
double sonde_levels_steepness(const sonde_levels *levels);

/* The δ for a search on an exact objective that has AVaR in it and starts near `value`. It rounds the kinks over a
   fixed share of that value, so that a change of units changes no design. */
double sonde_levels_search_smoothing(const sonde_levels *levels, double value);

void sonde_levels_smooth(sonde_levels *levels, double smoothing);
