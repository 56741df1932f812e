/* Resamples, as new weights on the same samples, and random designs. Each depends on its seed and number alone. */
#pragma once

#include <stdint.h>

#include "oed/support/support.h"

/* Draws M outer and N inner rows with replacement. A row's weight is multiplied by the times that it is drawn. Only
   rows that have weight take part. The new weights belong to the pool. */
sonde_status sonde_resample(const sonde_samples *samples, uint64_t seed, uint64_t replicate, sonde_pool *pool,
                            sonde_samples *resample, sonde_error *error);

/* Keeps every second row that has weight, in both loops: half 0 or half 1. Each loop needs two such rows. */
sonde_status sonde_halve(const sonde_samples *samples, size_t half, sonde_pool *pool, sonde_samples *kept,
                         sonde_error *error);

bool sonde_can_halve(const sonde_samples *samples);

/* Uniform on the simplex. */
void sonde_random_design(uint64_t seed, uint64_t number, size_t count, double *weights);
