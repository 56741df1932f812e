/* Principal component regression (Massy, 1965) of an ensemble's predictions on a design's readings over their noise. */
#pragma once

#include "oed/problem/ensemble.h"

/* The noise of each component is standard normal. All tables are centred, with a row for each run. */
typedef struct {
  size_t runs, rank, Q;
  double *weights;
  double *components, *predictions; /* runs × rank, and runs × Q */
  double *variances;                /* rank: λ */
  double *covariances;              /* rank × Q */
  double *prior_variances;          /* Q */
  double size;                      /* the effective number of runs */
  double fitted;                    /* the effective number of slopes: Σ λ / (1 + λ) */
} sonde_regression;

/* Takes the first runs alone where all would fill over 256 MB. The arrays belong to the pool. */
sonde_status sonde_regression_fit(const sonde_ensemble *ensemble, const double *design, sonde_pool *pool,
                                  sonde_regression *fit, sonde_error *error);

/* Writes the slopes (rank × Q) of the predictions on noisy readings, within a normal kernel of h² times the ensemble's
   covariance, and what each prediction keeps of its variance there. */
void sonde_regression_slopes(const sonde_regression *fit, double h, double *slopes, double *variances);

/* A second opinion on each prediction's mean posterior standard deviation, which curvature hardly raises: from the
   differences between the residuals of nearest neighbours. */
sonde_status sonde_regression_local_stds(const sonde_regression *fit, sonde_pool *pool, double *stds,
                                         sonde_error *error);

/* Posteriors under a kernel density estimate with shrinkage (West, 1993): a mixture with a normal component around each
   run. At the bandwidth h, runs are drawn toward their mean by √(1 − h²), and each component has h² times their
   covariance. So 0 is the paper's estimator, and 1 is regression. */

/* Of the first runs, each with new noise and with its own component left out. */
typedef struct {
  size_t count;
  double *errors,
      *variances;   /* count × Q: the square of the posterior mean's error, and the posterior's own variance */
  double *evidence; /* count: the logarithm of the readings' density, over that of their noise */
} sonde_held_out;

/* The noise depends on the seed and the run alone. The arrays belong to the pool. */
sonde_status sonde_kernel_density_hold_out(const sonde_regression *fit, double h, uint64_t seed, sonde_pool *pool,
                                           sonde_held_out *found, sonde_error *error);
