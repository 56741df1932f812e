/* The estimator for samples alone, however sharp the data: regression, or a mixture where that predicts better. */
#pragma once

#include "oed/estimators/estimate.h"
#include "oed/problem/ensemble.h"

/* The design must not have been chosen on these runs. Its pulls are by run, and then that of any curvature. */
sonde_status sonde_mixture_appraise(const sonde_ensemble *ensemble, const double *receptor_weights,
                                    const sonde_request *request, sonde_pool *pool, sonde_estimate *estimate,
                                    sonde_error *error);
