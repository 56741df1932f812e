/* The random source, whole on every rank. It is integrated by a quadrature rule over its region, which on
   a network has a point for each cell. Each outfall is one more point of that rule, with the weight 1. */
#pragma once

#include "physics/kernels.h"
#include "physics/mesh/mesh.h"
#include "physics/network/cells.h"

enum { SONDE_MAX_TERMS = 500, SONDE_SOURCE_DEGREE = 4 /* of the rule */ };

struct sonde_source {
  const sonde_mesh *mesh; /* one of these two */
  const sonde_network *network;
  MPI_Comm comm;
  int dimension;
  double diagonal; /* of the bounding box */
  sonde_correlation *correlation;
  double lengths[3], log_std;
  double variance; /* the share to keep, where the number of terms follows from it */

  PetscInt point_count, outfall_count;
  double (*points)[3];
  sonde_location *locations; /* in a network, `reference` holds the position from its origin */
  double *weights, volume;
  double *medians;        /* exp(log_mean) */
  double *vertex_medians; /* the same by vertex, for viewing; 0 outside the region */

  /* Mode i is √λ_i φ_i(x) = Σ_l coefficients[i][l] × correlation(x, landmarks[l]). */
  int terms, landmark_count; /* of the region */
  double (*landmarks)[3];
  double *coefficients; /* terms × landmark_count */
  double *eigenvalues;
  int parameter_count;
  double *modes; /* point_count × parameter_count */
};

static inline bool sonde_source_has_region(const sonde_source_options *options)
{
  return options->region || options->where || options->covers;
}

/* Collective. A source that is the mean of another, which has these options, on any mesh. It has no parameters. */
PetscErrorCode sonde_source_create_mean(const sonde_mesh *mesh, const sonde_source_options *options,
                                        const sonde_source *random, sonde_source **mean);

/* Local. Flags the cells in which such a source releases. */
PetscErrorCode sonde_source_cells(const sonde_network *network, const sonde_source_options *options, bool *releases);

/* The prior's mean of the source over its median, at a quadrature point. The region's variance is taken as even. */
double sonde_source_mean_strength(const sonde_source *source, PetscInt point);

static inline double sonde_source_correlation(const sonde_source *source, const double a[3], const double b[3])
{
  double square = 0;

  for (int d = 0; d < 3; d++) square += PetscSqr((a[d] - b[d]) / source->lengths[d]);
  return source->correlation(square);
}

/* Each of the region's modes at a position. */
void sonde_source_modes(const sonde_source *source, const double position[3], double *modes);

/* The source over its median, where `count` modes have these values. */
double sonde_source_strength(int count, const double *modes, const double *parameters);
