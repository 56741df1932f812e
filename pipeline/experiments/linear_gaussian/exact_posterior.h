/* std/RISK/mean from each data set's exact posterior: only the outer loop is sampled. */
#pragma once

#include "oed/support/minimize.h"
#include "pipeline/experiments/linear_gaussian/model.h"

typedef struct {
  const sonde_linear_gaussian *model;
  const sonde_samples *samples; /* drawn from the model; its inner loop is not used */
  sonde_objective objective;
} sonde_exact_posterior;

/* A sonde_function whose context is a sonde_exact_posterior. */
sonde_function sonde_exact_posterior_estimate;
