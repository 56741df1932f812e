/* The lower, row-major Cholesky factor of a posterior's precision I + Σ j jᵀ, built by rotations. Unlike a
   factorisation of the sum, this cannot break down however sharp the data are. */
#pragma once

#include <math.h>
#include <stddef.h>

static inline void sonde_cholesky_identity(size_t size, double *factor)
{
  for (size_t i = 0; i < size * size; i++) factor[i] = 0;
  for (size_t i = 0; i < size; i++) factor[i * size + i] = 1;
}

/* Adds j jᵀ, and overwrites j. */
static inline void sonde_cholesky_add(size_t size, double *factor, double *j)
{
  for (size_t d = 0; d < size; d++) {
    const double pivot = factor[d * size + d], length = sqrt(pivot * pivot + j[d] * j[d]);
    const double cosine = pivot / length, sine = j[d] / length;
    factor[d * size + d] = length;
    for (size_t i = d + 1; i < size; i++) {
      const double entry = factor[i * size + d];
      factor[i * size + d] = cosine * entry + sine * j[i];
      j[i] = cosine * j[i] - sine * entry;
    }
  }
}
