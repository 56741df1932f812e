/* From what a user asks for to an analyst. Close the analyst even where a call fails. */
#pragma once

#include "oed/estimators/table.h"

/* Where there is a choice, it leaves *open true and starts on the robust method. */
sonde_status sonde_analyst_start(const sonde_problem *problem, const sonde_preference *preference,
                                 sonde_estimation *estimation, bool *open, sonde_error *error);

/* An analyst with another's method and scales, for other samples of the same regime. */
sonde_status sonde_estimation_repeat(const sonde_estimation *model, const sonde_problem *problem,
                                     sonde_estimation *estimation, sonde_error *error);

/* The first call, and then the choice: for one design, which need not be complete or, where that is NULL, for the
   objectives' optima and the uniform design. */
sonde_status sonde_design_choose_estimator(const sonde_problem *problem, const sonde_preference *preference,
                                           const sonde_objective *objectives, size_t count, const double *design,
                                           sonde_estimation *estimation, sonde_error *error);
