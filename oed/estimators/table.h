/* The table of methods, and the choice among them. */
#pragma once

#include "oed/estimators/estimator.h"

/* Sets *method to NULL for "auto", and for no name. */
sonde_status sonde_method_find(const char *name, const sonde_method **method, sonde_error *error);

/* Gives the method that stands for that one, where errors are not plain or where they are. */
sonde_status sonde_method_adapt(bool plain, const sonde_method **method, sonde_error *error);

/* The method that holds at any precision, for this knowledge. */
const sonde_method *sonde_method_robust(const sonde_knowledge *known);

/* Whether the paper's estimator is sound for the objectives at `count` complete designs, on a portion of the samples.
 */
sonde_status sonde_prior_is_sound(const sonde_analyst *analyst, sonde_portion portion,
                                  const sonde_objective *objectives, size_t objective_count, const double *designs,
                                  size_t count, bool *sound, sonde_error *error);

void sonde_analyst_use_prior(sonde_analyst *analyst);

/* Scores a design by the analyst's method, for every kind of objective. */
sonde_status sonde_analyst_appraise(const sonde_analyst *analyst, sonde_portion portion, const sonde_question *question,
                                    sonde_pool *pool, sonde_appraisal *appraisal, sonde_error *error);

/* Scores the first of three complete designs, which was chosen on all samples. A method that holds samples out scores
   the other two in its place, which were chosen on half 1 and on half 2. */
sonde_status sonde_analyst_appraise_chosen(const sonde_analyst *analyst, sonde_question question,
                                           const double *const designs[3], sonde_pool *pool, sonde_appraisal *appraisal,
                                           sonde_error *error);
