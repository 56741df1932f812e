/* What an analyst searches on: the paper's estimator, or normal posteriors under its tangents. */
#pragma once

#include "oed/estimators/estimator.h"
#include "oed/estimators/exceedance.h"
#include "oed/support/minimize.h"

/* It serves one caller at a time, and must stay where it is. One of the first two is set. */
typedef struct {
  sonde_estimator *prior;
  sonde_gaussian *normal;
  sonde_jacobians jacobians;
  size_t count;
  sonde_decision *decisions; /* by objective, and zero for those that do not decide */
  sonde_exceedance calls;
  sonde_pool pool;
} sonde_surrogate;

/* `options` are for the paper's estimator. The second call takes the tangents even in its place. Close the guide even
   if these fail. */
sonde_status sonde_surrogate_open(const sonde_estimation *estimation, sonde_subset subset, const sonde_options *options,
                                  const sonde_objective *objectives, size_t count, sonde_surrogate *surrogate,
                                  sonde_error *error);
sonde_status sonde_guide_open_normal(const sonde_estimation *estimation, sonde_subset subset,
                                     const sonde_objective *objectives, size_t count, sonde_surrogate *surrogate,
                                     sonde_error *error);
void sonde_guide_close(sonde_surrogate *surrogate);

/* Writes a value per objective. *ess is 0 where nothing is sampled. */
sonde_status sonde_guide_values(sonde_surrogate *surrogate, const double *design, double *values, sonde_ess *ess,
                                sonde_error *error);

/* For a guide with one objective, which is its context. The gradient may be NULL. */
sonde_function sonde_guide_estimate;

void sonde_guide_smooth(sonde_surrogate *surrogate, double smoothing);
