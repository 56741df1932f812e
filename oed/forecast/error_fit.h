/* Whether many readings scatter, or persist at their wells, more than the error model allows. */
#pragma once

#include "oed/inference/posterior.h"

enum { SONDE_SCATTER = 1, SONDE_PERSISTENCE = 2 };

typedef struct {
  unsigned misfit;       /* any of the two above */
  double relative, bias; /* the one noise_relative and bias_std that fit best */
} sonde_error_fit;

/* `wells` numbers each candidate's well, below their count; NULL where each is its own. */
sonde_status sonde_error_model_fit(const sonde_posterior *posterior, const size_t *wells, size_t count,
                                   const sonde_measurement *measurements, sonde_error_fit *fit, sonde_error *error);
