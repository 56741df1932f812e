/* What is believed now, as draws: the prior, or the posterior under the readings so far. */
#pragma once

#include "oed/problem/observation.h"
#include "oed/problem/problem.h"

typedef struct {
  sonde_survey survey;
  sonde_ensemble runs; /* with the true values at the candidates */
  sonde_ensemble seen; /* the same with their biases, and a noise that tells as much as the instrument on average */
  const double *parameters; /* the survey's, for each run */
  const double *thresholds;
  double *chances; /* Q: of exceeding them, or NaN */
} sonde_belief;

/* How many draws a belief holds of a model. */
size_t sonde_belief_size(const sonde_knowledge *known);

/* It borrows the knowledge's arrays, and the rest belongs to the pool. */
sonde_status sonde_belief_open(const sonde_knowledge *known, uint64_t seed, sonde_pool *pool, sonde_belief *belief,
                               sonde_error *error);
