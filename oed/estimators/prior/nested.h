/* What the rest of the library may ask of the paper's estimator, beyond the public header. */
#pragma once

#include "oed/estimators/estimator.h"

/* As sonde_estimator_create(), but the estimator belongs to the pool, which must stay where it is. */
sonde_status sonde_estimator_open(const sonde_samples *samples, const sonde_objective *objectives, size_t count,
                                  const sonde_options *options, sonde_pool *pool, sonde_estimator **estimator,
                                  sonde_error *error);

/* Changes the δ of an estimator's first objective. */
void sonde_estimator_smooth(void *estimator, double smoothing);

/* For a search on one objective: lets gradients skip the data sets that lay far from its tail at an earlier design. */
void sonde_estimator_screen(sonde_estimator *estimator);

/* Of the last design: an objective's influence values, for the data sets that have weight. */
void sonde_estimator_influence(sonde_estimator *estimator, size_t index, double *influence);

/* Of the last design: the harmonic mean of the effective sample sizes. */
double sonde_estimator_harmonic_ess(const sonde_estimator *estimator);

/* ---- What the two estimators that reweight samples share ---- */

#define SONDE_NEEDS_SAMPLES "samples, and this cache has a Jacobian in their place"

/* The harmonic mean of the effective sample size that makes the request's objectives accurate. */
double sonde_ess_needed(const sonde_estimation *estimation, const sonde_request *request);
