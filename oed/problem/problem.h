/* The design problem of one regime: samples or a forward model or both, the error model, and the readings so far. */
#pragma once

#include "oed/problem/forward.h"
#include "oed/problem/likelihood.h"

/* Draws from a posterior, in one of three forms. */
typedef struct {
  size_t count;
  const double *parameters; /* of the forward model, and then of the sites' biases: a row for each draw */
  const double *weights;    /* for samples alone: one for each run, in the order of the rows */
  const double *outputs;    /* count × (K + Q): in place of the runs, where too few of those keep any weight */
} sonde_draws;

/* Its arrays are borrowed. With a linear model there are no samples, only their sizes, noise and receptor weights. */
typedef struct {
  sonde_samples samples;
  const double *outer_predictions; /* M × Q, or NULL */
  sonde_forward_model forward;
  const double *installed; /* K, or NULL: measurements that every design has, at candidates that take no more */
  sonde_instruments instruments;
  const double *thresholds; /* Q, with NaN for none; or NULL */
  size_t measurement_count;
  const sonde_measurement *measurements;
  sonde_draws posterior; /* given those, as sonde_forecast_make() found it; without draws, the prior stands */

  /* Under an uncertain flow: that of each inner sample and then of each outer one, numbered from 0 without gaps. */
  size_t realization_count;
  const size_t *realizations;
  sonde_forward_model known_flow; /* the model of one who takes the flow as known, for a baseline; or none */
  sonde_scenarios scenarios;      /* with their realisations numbered likewise; or none */
} sonde_problem;

/* Checks the facts, and makes the problem that has no readings yet. Its forward model belongs to the pool. */
sonde_status sonde_problem_create(const sonde_facts *facts, sonde_pool *pool, sonde_problem *problem,
                                  sonde_error *error);
sonde_status sonde_samples_check(const sonde_samples *samples, sonde_error *error);

/* These two add to a problem, which for scenarios may be an empty one. */
sonde_status sonde_problem_set_realizations(sonde_problem *problem, const size_t *outer, const size_t *inner,
                                            sonde_pool *pool, sonde_error *error);
sonde_status sonde_problem_set_scenarios(sonde_problem *problem, const sonde_scenarios *scenarios, sonde_pool *pool,
                                         sonde_error *error);

/* Divides each prediction by its scale, in copies that belong to the pool. */
sonde_status sonde_problem_rescale(sonde_problem *problem, const double *scales, sonde_pool *pool, sonde_error *error);

/* Writes all that is measured: the design, with what is installed in place of its own entries there. */
double *sonde_design_complete(const sonde_problem *problem, const double *design, double *total);

/* Scales a design to sum to 1 over the candidates that are not installed. NULL stands for the uniform design. */
double *sonde_design_normalize(const sonde_problem *problem, const double *design, double *shares);
