/* Posteriors under a mixture of normal clouds, one around each run. At the width h, runs are drawn toward their mean by
   √(1 − h²), and each cloud has h² times their covariance. So 0 is the paper's estimator, and 1 is regression. */
#pragma once

#include "oed/estimators/mixture/regression.h"

/* Of the first runs, each with new noise and with its own cloud left out. */
typedef struct {
  size_t count;
  double *errors,
      *variances;   /* count × Q: the square of the posterior mean's error, and the posterior's own variance */
  double *evidence; /* count: the logarithm of the readings' density, over that of their noise */
} sonde_held_out;

/* The noise depends on the seed and the run alone. The arrays belong to the pool. */
sonde_status sonde_kernel_density_hold_out(const sonde_regression *fit, double h, uint64_t seed, sonde_pool *pool,
                                           sonde_held_out *found, sonde_error *error);
