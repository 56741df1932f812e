/* Stationary normal fields on a regular grid, by circulant embedding (Dietrich and Newsam, 1997). Every call is local.
 */
#pragma once

#include "physics/kernels.h"

typedef struct {
  PetscInt counts[2];
  double spacing[2]; /* in correlation lengths */
  sonde_correlation *correlation;
} sonde_field_grid;

/* Zero it first. It keeps the spectrum of the last grid. */
typedef struct {
  sonde_field_grid grid;
  int sizes[2]; /* of the periodic grid that holds it */
  double *roots, *work;
  void *plan;
} sonde_random_field;

/* Writes a field of variance 1, with x running fastest. `draw` writes independent standard normal numbers. */
PetscErrorCode sonde_random_field_draw(sonde_random_field *field, sonde_field_grid grid,
                                       void (*draw)(const void *context, size_t count, double *normals),
                                       const void *context, double *values);
PetscErrorCode sonde_random_field_clear(sonde_random_field *field);
