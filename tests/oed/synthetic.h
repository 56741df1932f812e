/* Seeded samples for tests: smooth, nonlinear functions of a few parameters, as a simulator's are. */
#pragma once

#include "oed/support/random.h"
#include "oed/support/support.h"

typedef struct {
  sonde_samples samples; /* points into the arrays below, which a test may change */
  double *noise_std, *outer_observations, *outer_noise, *inner_observations, *inner_predictions;
  double *outer_weights, *inner_weights, *receptor_weights;
  double *design; /* uneven, positive, and summing to 1 */
  sonde_pool pool;
} synthetic;

/* Noise levels and all weights are uneven. */
synthetic synthetic_make(size_t candidates, size_t receptors, size_t outer, size_t inner, uint64_t seed);
void synthetic_release(synthetic *s);
