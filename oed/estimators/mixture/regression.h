/* An ensemble's predictions, regressed on the principal components of a design's readings over their noise. */
#pragma once

#include "oed/problem/ensemble.h"

/* The noise of each component is standard normal. All tables are centred, with a row for each run. */
typedef struct {
  size_t runs, rank, Q;
  double *weights;
  double *components, *predictions; /* runs × rank, and runs × Q */
  double *variances;                /* rank: λ */
  double *covariances;              /* rank × Q */
  double size;                      /* the effective number of runs */
  double fitted;                    /* the effective number of slopes: Σ λ / (1 + λ) */
} sonde_regression;

/* Takes the first runs alone where all would fill over 256 MB. The arrays belong to the pool. */
sonde_status sonde_regression_fit(const sonde_ensemble *ensemble, const double *design, sonde_pool *pool,
                                  sonde_regression *fit, sonde_error *error);

/* Writes the slopes (rank × Q) of the predictions on noisy readings, within a normal cloud of h² times the ensemble's
   covariance, and what each prediction keeps of its variance there. */
void sonde_regression_slopes(const sonde_regression *fit, double h, double *slopes, double *variances);

/* A second opinion on each prediction's mean spread, which curvature hardly raises: from the differences between the
   residuals of nearest neighbours. */
sonde_status sonde_regression_local_stds(const sonde_regression *fit, sonde_pool *pool, double *stds,
                                         sonde_error *error);
