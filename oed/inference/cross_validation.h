/* The ensemble Kalman update (Evensen, 1994), calibrated on flows that it has not seen.

   Each run's readings are simulated with the instruments' own errors. Its outputs are regressed on those, and predicted
   by a regression from which its whole flow was left out (grouped cross-validation; Roberts and others, 2017). The
   errors of those predictions are the posterior's scatter, so that intervals hold over all flows, as conformal ones do
   (Vovk, Gammerman and Shafer, 2005). They are as wide whatever is read. */
#pragma once

#include "oed/inference/posterior.h"

/* With fewer than the second, rare flows are missing, and standard errors are too small to show it. */
enum { SONDE_FEWEST_REALIZATIONS = 4, SONDE_ENOUGH_REALIZATIONS = 100 };

/* The mean of several readings at one candidate. */
typedef struct {
  size_t candidate;
  double count, limit; /* Below the limit, which may be −∞, a reading counts as half of it. */
  double value;        /* as it was measured, if it was */
} sonde_regressor;

typedef struct {
  size_t first, count; /* of the outputs: the candidates', and then the receptors' */
  double *residuals;   /* runs × count: each output less its prediction from the other flows */
  double *predicted;   /* count: from the regressors' own values, by all flows */
} sonde_validated;

/* Set the first two members of *found. Its arrays belong to the pool. */
sonde_status sonde_cross_validate(const sonde_posterior *posterior, size_t count, const sonde_regressor *regressors,
                                  uint64_t seed, sonde_pool *pool, sonde_validated *found, sonde_error *error);

static inline double sonde_censored_value(double value, double limit)
{
  return value >= limit ? value : limit - 0.5 * (limit > 0 ? limit : 0);
}
