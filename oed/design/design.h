/* Continuous designs: weights that share out one measurement among the candidates. */
#pragma once

#include "oed/estimators/table.h"

/* Finds K weights that sum to 1 and are 0 where something is installed, on the estimator's surrogate. The optimum has
   the surrogate's value and kernel. `options` may be NULL for the estimation's own. */
sonde_status sonde_design_optimize(const sonde_estimation *estimation, sonde_subset subset,
                                   const sonde_options *options, const sonde_objective *objective, double *weights,
                                   sonde_optimum *optimum, sonde_error *error);

/* Opens the estimation that suits one design, which need not be complete. Where that is NULL, it suits the objectives'
   optima and the uniform design. */
sonde_status sonde_design_choose_estimator(const sonde_problem *problem, const sonde_preference *preference,
                                           const sonde_objective *objectives, size_t count, const double *design,
                                           sonde_pool *pool, sonde_estimation *estimation, sonde_error *error);

/* Uniform on the simplex. It depends on the seed and the number alone. */
void sonde_random_design(uint64_t seed, uint64_t number, size_t count, double *weights);
