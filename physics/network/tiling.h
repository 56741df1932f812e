/* A model's cells seen from above: polygons that meet along edges. Positions are counted from the origin. */
#pragma once

#include "physics/arena.h"

enum { SONDE_MAX_NETWORK_CELLS = 20000000, SONDE_MAX_POLYGON = 64 /* corners */ };

typedef struct {
  PetscInt ends[2];
  PetscInt sides[2]; /* the polygons to the left and the right, looking from the first end; the second may be -1 */
} sonde_edge;

typedef struct {
  double centre[2], area, perimeter, longest_edge;
  double cholesky[3]; /* L₁₁, L₂₁ and L₂₂, where L Lᵀ is the covariance of its points */
} sonde_polygon;

typedef struct {
  PetscInt vertex_count, polygon_count;
  double (*vertices)[2];
  PetscInt *starts, *corners; /* polygon p has the corners from starts[p] to before starts[p + 1] */

  double origin[2], extent[2];
  PetscInt edge_count;
  sonde_edge *edges; /* in the order of their lower end, and then of their higher */
  PetscInt *rims;    /* by corner: the edge to the next one */
  sonde_polygon *polygons;
  PetscInt *order;    /* the polygons, with neighbours in space close together... */
  double (*boxes)[4]; /* ...and the lower and upper corner of each run of them */
} sonde_tiling;

/* Takes room for the members of the first group. */
PetscErrorCode sonde_tiling_allocate(sonde_tiling *tiling, const char *file, int64_t vertices, int64_t polygons,
                                     int64_t corners, sonde_arena *arena);

/* Checks those members, turns every polygon anticlockwise, moves the origin to the lower left, and fills the rest. */
PetscErrorCode sonde_tiling_complete(sonde_tiling *tiling, const char *file, sonde_arena *arena);

/* In place of that, fills only the polygons. */
PetscErrorCode sonde_tiling_measure(sonde_tiling *tiling, const char *file, sonde_arena *arena);

/* The edge between two vertices, or -1. */
PetscInt sonde_tiling_edge(const sonde_tiling *tiling, PetscInt a, PetscInt b);

/* The corner of polygon p that follows corner k. */
static inline PetscInt sonde_tiling_next(const sonde_tiling *tiling, PetscInt p, PetscInt k)
{
  return k + 1 < tiling->starts[p + 1] ? k + 1 : tiling->starts[p];
}

typedef struct {
  const double *ends[2];
  double middle[2], length;
  double normal[2]; /* of length 1, to the right */
} sonde_segment;

sonde_segment sonde_segment_between(const double a[2], const double b[2]);
sonde_segment sonde_tiling_segment(const sonde_tiling *tiling, PetscInt edge);

/* A polygon's basis at a position: 1 and L⁻¹ (x − centre), whose products have the means δ_ij over it. */
static inline void sonde_polygon_basis(const sonde_polygon *polygon, const double at[2], double basis[3])
{
  basis[0] = 1;
  basis[1] = (at[0] - polygon->centre[0]) / polygon->cholesky[0];
  basis[2] = (at[1] - polygon->centre[1] - polygon->cholesky[1] * basis[1]) / polygon->cholesky[2];
}

typedef struct {
  PetscInt polygon; /* or -1 */
  double at[2], distance;
} sonde_nearest;

/* Replaces *nearest if the polygon has a point that is nearer to the position. */
void sonde_tiling_approach(const sonde_tiling *tiling, PetscInt polygon, const double position[2],
                           sonde_nearest *nearest);

/* The nearest point of the polygons whose flags have a bit of the mask. */
sonde_nearest sonde_tiling_nearest(const sonde_tiling *tiling, const double position[2], const unsigned char *flags,
                                   unsigned mask);
