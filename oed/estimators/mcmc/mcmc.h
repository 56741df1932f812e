/* The estimator that is exact in the limit at any precision: a Markov chain for each of many new data sets. */
#pragma once

#include "oed/estimators/estimate.h"
#include "oed/inference/posterior.h"

/* Takes the sizes, noise levels and receptor weights from the samples. The result does not depend on the threads.
   A belief, which may be NULL, stands in place of the map. KL is then left at 0, and `detect` is scored as a spread. */
sonde_status sonde_mcmc_appraise(const sonde_source_map *map, const sonde_posterior *posterior,
                                 const sonde_samples *samples, const sonde_request *request, sonde_pool *pool,
                                 sonde_estimate *estimate, sonde_error *error);
