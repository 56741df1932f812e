/* All that is known of one regime. It is borrowed throughout. */
#pragma once

#include "oed/problem/likelihood.h"
#include "oed/problem/source_map.h"

/* A posterior, in one of three forms. */
typedef struct {
  size_t count;
  const double *parameters; /* of a model, and then of the sites' biases: a row for each draw */
  const double *weights;    /* for the runs of samples alone */
  const double *outputs;    /* count × (K + Q): in their place, where they are too few */
} sonde_draws;

/* With a Jacobian there are no samples, only their sizes, noise levels and receptor weights. */
typedef struct {
  sonde_samples samples;
  const double *outer_predictions; /* M × Q, or NULL */
  sonde_source_map map;            /* may have no nodes */
  size_t parameter_count;
  const double *jacobian;  /* (K + Q) × parameter_count, by standard normal parameters; or NULL */
  const double *installed; /* K, or NULL: measurements that every design has, at candidates that take no more */
  const double *means;     /* K + Q, or NULL: where the Jacobian was taken */

  sonde_instruments instruments;
  const double *thresholds; /* Q, with NaN for none; or NULL */
  size_t measurement_count;
  const sonde_measurement *measurements;
  sonde_draws posterior; /* under those, as sonde_forecast_make() found it; without draws, the prior stands */
} sonde_problem;
