/* The table of methods, and the choice among them. */
#pragma once

#include "oed/estimators/estimator.h"

/* Sets *method to NULL for "auto", and for no name. */
sonde_status sonde_estimator_find(const char *name, const sonde_estimator_type **method, sonde_error *error);

/* Gives the method that stands for that one, where errors are not plain or where they are. */
sonde_status sonde_method_adapt(bool plain, const sonde_estimator_type **method, sonde_error *error);

/* The method that holds at any precision, for this knowledge. */
const sonde_estimator_type *sonde_method_robust(const sonde_problem *problem);

/* Whether the paper's estimator is sound for the objectives at `count` complete designs, on a portion of the samples.
 */
sonde_status sonde_prior_is_sound(const sonde_estimation *estimation, sonde_subset subset,
                                  const sonde_objective *objectives, size_t objective_count, const double *designs,
                                  size_t count, bool *sound, sonde_error *error);

void sonde_analyst_use_prior(sonde_estimation *estimation);

/* Scores a design by the analyst's method, for every kind of objective. */
sonde_status sonde_estimate_design(const sonde_estimation *estimation, sonde_subset subset,
                                   const sonde_request *request, sonde_pool *pool, sonde_estimate *estimate,
                                   sonde_error *error);

/* Scores the first of three complete designs, which was chosen on all samples. A method that holds samples out scores
   the other two in its place, which were chosen on half 1 and on half 2. */
sonde_status sonde_estimate_chosen(const sonde_estimation *estimation, sonde_request request,
                                   const double *const designs[3], sonde_pool *pool, sonde_estimate *estimate,
                                   sonde_error *error);
