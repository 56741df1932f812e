/* The paper's estimator, with its errors. */
#pragma once

#include "oed/estimators/estimate.h"

/* Its pulls are those of some resamples of the inner loop, that of its bias, and then those of the data sets. */
sonde_status sonde_prior_appraise(const sonde_samples *samples, const sonde_options *options,
                                  const sonde_request *request, sonde_pool *pool, sonde_estimate *found,
                                  sonde_error *error);

/* The least harmonic mean of the effective sample size among `count` designs, on some of the data sets. */
sonde_status sonde_prior_least_ess(const sonde_samples *samples, const sonde_options *options, size_t count,
                                   const double *designs, double *ess, sonde_error *error);
