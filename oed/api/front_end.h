/* The one front end. The commands and sonde.h, and so Python, make a problem with sonde_problem_create() and then call
   these. Results belong to the pool, and warnings go to the preference's listener. */
#pragma once

#include "oed/forecast/forecast.h"
#include "oed/plan/plans.h"

typedef struct {
  const sonde_estimator_type *estimator;
  sonde_estimate_summary summary;
  const char *kernel;    /* of the paper's estimator; or NULL */
  double *design;        /* K: all that is measured, installed candidates included */
  double *root_gradient; /* K: the surrogate's derivatives by the design's square roots, if they were asked for */
  double *weights;       /* K: of an optimum */
  sonde_optimum optimum;
} sonde_design_answer;

/* Scores a design or, where that is NULL, finds the best one and scores it. */
sonde_status sonde_answer_design(const sonde_problem *problem, const sonde_objective *objective,
                                 const sonde_preference *preference, const double *design, bool with_gradient,
                                 sonde_pool *pool, sonde_design_answer *answer, sonde_error *error);

/* Without a runner, the jobs run in turn on the caller's thread. The caller passes on the warnings of each regime. */
sonde_status sonde_answer_plans(sonde_planning planning, sonde_pool *pool, sonde_plans *plans, sonde_error *error);

/* Conditions the problem on its readings, and gives it their posterior. The caller passes on the warnings, as it can
   name the readings. */
sonde_status sonde_answer_forecast(sonde_problem *problem, const sonde_preference *preference, sonde_pool *pool,
                                   sonde_forecast *forecast, sonde_error *error);
