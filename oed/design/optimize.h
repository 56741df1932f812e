/* The best design under an analyst's guide. */
#pragma once

#include "oed/estimators/estimator.h"

/* Finds K weights that sum to 1 and are 0 where something is installed. The optimum's value is the guide's, and its
   kernel is NULL unless that is the paper's estimator. */
sonde_status sonde_design_optimize(const sonde_estimation *estimation, sonde_subset subset,
                                   const sonde_options *options, const sonde_objective *objective, double *weights,
                                   sonde_optimum *optimum, sonde_error *error);

/* The same on all samples, and its score. `total` gets the K measurements with those installed. */
sonde_status sonde_analyst_optimize_and_appraise(const sonde_estimation *estimation, const sonde_objective *objective,
                                                 double *weights, double *total, sonde_optimum *optimum,
                                                 sonde_pool *pool, sonde_estimate *estimate, sonde_error *error);
