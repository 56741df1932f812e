/* The outer loop of nested Monte Carlo: simulated data sets, each with a weighted sample from its posterior. */
#pragma once

#include "oed/estimators/estimator.h"
#include "oed/risk/score.h"

/* A posterior may be scored in several parts, such as a Markov chain and its halves. The first part is the whole. */
typedef struct {
  const sonde_posterior *posterior;
  const sonde_request *request;
  size_t parts;
  sonde_distribution sets; /* equally likely; its values are the caller's to set */
  sonde_levels *levels;
  sonde_scorer *scorers;  /* by thread */
  double *values;         /* objectives × parts × sets; those of KL are the caller's to write */
  double *ess;            /* by data set, likewise */
  double *stds, *chances; /* sets × Q; the second of exceeding the thresholds */
  double *losses;         /* objectives × sets × Q, for `exceed` */
} sonde_outer_loop;

/* For samples of up to `size`. The arrays belong to the pool. */
sonde_status sonde_outer_loop_create(const sonde_estimation *estimation, const sonde_request *request, size_t sets,
                                     size_t parts, size_t size, sonde_pool *pool, sonde_outer_loop *loop,
                                     sonde_error *error);

static inline double *sonde_outer_loop_values(const sonde_outer_loop *loop, size_t objective, size_t part)
{
  return loop->values + (objective * loop->parts + part) * loop->sets.count;
}

/* A data set's standard deviations and losses are sums over its parts, with these factors. */
void sonde_outer_loop_score(const sonde_outer_loop *loop, size_t set, size_t part, double factor,
                            const sonde_weighted_sample *sample);

/* Sets the estimate's standard deviations, and replaces its results for `exceed`. The data
   sets' influence values start at number `first`. */
sonde_status sonde_outer_loop_conclude(const sonde_outer_loop *loop, size_t first, sonde_estimate *estimate,
                                       sonde_error *error);
