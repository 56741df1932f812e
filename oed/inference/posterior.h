/* The posterior ensemble: draws from the prior, or from the posterior given the readings so far. */
#pragma once

#include "oed/problem/ensemble.h"
#include "oed/problem/observation.h"

typedef struct {
  sonde_observation_model model;
  bool simplest;       /* the paper's case: normal, independent noise, no readings and no thresholds in use */
  sonde_ensemble runs; /* with the true values at the candidates */
  sonde_ensemble seen; /* the same with their biases, and a normal noise that is as informative on average */
  const double
      *parameters; /* the observation model's, for each run; NULL where the runs are a model's stored samples */
  const double *thresholds;
  double *chances; /* Q: of exceeding them, or NaN */
} sonde_posterior;

/* In the simplest case, and without a forward model, the runs are the stored samples. Otherwise the forward model is
   run this many times. */
size_t sonde_posterior_size(const sonde_problem *problem);

/* `general` rules out the simplest case. It borrows the problem's arrays, and the rest belongs to the pool. */
sonde_status sonde_posterior_create(const sonde_problem *problem, bool general, uint64_t seed, sonde_pool *pool,
                                    sonde_posterior *posterior, sonde_error *error);

/* Up to `count` draws from the posterior: its own or, where it keeps no parameters, those of the given table. */
static inline sonde_parameter_table sonde_posterior_draws(const sonde_posterior *posterior, size_t count,
                                                          sonde_rule rule, sonde_draw draw)
{
  return (sonde_parameter_table){posterior->parameters ? sonde_min(count, posterior->runs.count) : count,
                                 posterior->parameters, rule, draw};
}
