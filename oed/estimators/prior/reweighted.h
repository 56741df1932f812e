/* The paper's estimator under any likelihood: each of many data sets reweights a belief's runs. */
#pragma once

#include "oed/estimators/estimate.h"
#include "oed/inference/posterior.h"

/* It scores `detect` as a spread. The result does not depend on the threads. */
sonde_status sonde_reweighing_appraise(const sonde_posterior *posterior, const double *receptor_weights,
                                       const sonde_request *request, sonde_pool *pool, sonde_estimate *estimate,
                                       sonde_error *error);
