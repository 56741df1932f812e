/* How far an estimator's value can be trusted, in sentences. */
#pragma once

#include "oed/estimators/estimator.h"

typedef struct {
  const sonde_estimator_type *method;
  const sonde_objective *objective;
  double value, standard_error;
  double expected; /* the value on the samples that the design was chosen on; or the value again */
  sonde_ess ess;
  double drift, runs; /* as in an appraisal */
  bool nonlinear;
} sonde_estimate_summary;

/* On an appraisal's first objective. */
sonde_estimate_summary sonde_estimate_summarize(const sonde_estimator_type *method, const sonde_estimate *found,
                                                const sonde_objective *objective);

/* About how many runs an ensemble would need, to two digits; 0 if it has enough. */
double sonde_runs_needed(const sonde_estimate_summary *summary);

/* `subject` is such as "the plan". */
void sonde_warn_of_estimate(sonde_listener listener, const char *subject, const sonde_estimate_summary *summary);
void sonde_warn_of_convergence(sonde_listener listener, const char *subject, bool converged);

/* Where the analyst's method uses a forward map whose error is not small beside a complete design's noise. */
void sonde_warn_of_map(sonde_listener listener, const char *subject, const sonde_estimation *estimation,
                       const double *design);
