/* Readings over screens, as weighted sums of readings at points. */
#pragma once

#include "physics/network/transport/operator.h"

/* Each reading has one part, or one for each layer that its screen passes. */
typedef struct {
  size_t count, *owners;
  double *points, *times, *weights;
} sonde_parts;

/* `times` may be NULL, and is then NULL for the parts too. */
PetscErrorCode sonde_screens_split(const sonde_transport *transport, size_t count, const double *points,
                                   const double *times, sonde_arena *arena, sonde_parts *parts);

/* Adds the parts' rows of that length to their readings'. */
void sonde_screens_join(const sonde_parts *parts, size_t length, const double *of_parts, double *of_readings);
