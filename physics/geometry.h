/* Vectors in space. */
#pragma once

#include "physics/support.h"

static inline double sonde_dot(const double a[3], const double b[3])
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline double sonde_squared_distance(const double a[3], const double b[3])
{
  return PetscSqr(a[0] - b[0]) + PetscSqr(a[1] - b[1]) + PetscSqr(a[2] - b[2]);
}
