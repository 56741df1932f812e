/* The objective exceed under normal posteriors, with its gradient. A prediction is taken as a rising function of a
   normal variable, which keeps the share of its spread that the prediction does at draws near its threshold. */
#pragma once

#include "oed/estimators/decision.h"
#include "oed/inference/gaussian.h"

typedef struct {
  const sonde_jacobians *jacobians;
  size_t draws;
  double *scores; /* Q: of the thresholds */
  double *focus;  /* draws × Q: each draw's weight for each receptor */
  double *seeds;  /* the same: derivatives by the variances */
} sonde_exceedance;

/* The tangents are those at the belief's first draws. `weights` may be NULL. The arrays belong to the pool. */
sonde_status sonde_exceedance_open(const sonde_posterior *posterior, const sonde_jacobians *jacobians, size_t draws,
                                   const double *weights, sonde_pool *pool, sonde_exceedance *calls,
                                   sonde_error *error);

/* At the design that the normal posteriors have just taken. The gradient may be NULL. */
double sonde_exceedance_value(const sonde_exceedance *calls, sonde_gaussian *normal, sonde_decision *decision,
                              double *root_gradient);

/* The normal score of a receptor's threshold, from the draws that exceed it. */
double sonde_threshold_score(const sonde_posterior *posterior, size_t receptor);
