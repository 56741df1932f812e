/* The Gaussian approximation of every objective: normal posteriors under the estimation's Jacobians. */
#pragma once

#include "oed/estimators/decision.h"
#include "oed/estimators/estimator.h"

enum { SONDE_DETECTION_GROUPS = 64 }; /* of runs, each with one influence value on `detect` */

typedef struct {
  sonde_gaussian *normal;
  sonde_jacobians jacobians;
  size_t count;
  sonde_decision *decisions; /* by objective, and zero for those that are not about thresholds */
  sonde_exceedance exceedance;
} sonde_approximation;

/* The surrogate's content is a sonde_approximation. */
sonde_surrogate_maker sonde_gaussian_surrogate;

/* Replaces the value and the influence values of one of the request's objectives, which is KL or `detect`. */
sonde_status sonde_approximate_objective(const sonde_estimation *estimation, const sonde_request *request, size_t index,
                                         sonde_estimate *estimate, sonde_error *error);
