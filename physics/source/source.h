/* The random source, whole on every rank. It is integrated by a quadrature rule over its region's cells: point q is
   point q % rule.count of cell region->members[q / rule.count]. */
#pragma once

#include "physics/mesh/mesh.h"
#include "physics/source/kernels.h"

struct sonde_source {
  const sonde_mesh *mesh;
  const sonde_group *region;
  sonde_correlation *correlation;
  double correlation_length, log_std;

  sonde_rule rule;
  PetscInt point_count;
  double (*points)[3];
  double *weights, volume;

  /* Mode i is √λ_i φ_i(x) = Σ_l coefficients[i][l] × correlation(x, landmarks[l]). */
  int terms, landmark_count;
  double (*landmarks)[3];
  double *coefficients; /* terms × landmark_count */
  double *eigenvalues;
  double *modes; /* point_count × terms */
};

/* Local. Sets the landmarks, coefficients and eigenvalues from the members above them. */
PetscErrorCode sonde_source_expand(sonde_source *source);

double sonde_source_correlation(const sonde_source *source, const double a[3], const double b[3]);

/* Every mode's value at a position. */
void sonde_source_modes(const sonde_source *source, const double position[3], double *modes);

/* The source where the modes have these values. */
double sonde_source_strength(const sonde_source *source, const double *modes, const double *parameters);
