/* What is believed now, as draws: the prior, or the posterior under the readings so far. */
#pragma once

#include "oed/problem/observation.h"
#include "oed/problem/problem.h"

typedef struct {
  sonde_observation_model model;
  sonde_ensemble runs; /* with the true values at the candidates */
  sonde_ensemble seen; /* the same with their biases, and a noise that tells as much as the instrument on average */
  const double *parameters; /* the survey's, for each run */
  const double *thresholds;
  double *chances; /* Q: of exceeding them, or NaN */
} sonde_posterior;

/* How many draws a belief holds of a model. */
size_t sonde_posterior_size(const sonde_problem *problem);

/* It borrows the knowledge's arrays, and the rest belongs to the pool. */
sonde_status sonde_posterior_create(const sonde_problem *problem, uint64_t seed, sonde_pool *pool,
                                    sonde_posterior *posterior, sonde_error *error);
