/* Solves Aᵀ Z = P for the columns of a dense matrix, SONDE_PANEL_LANES at a time: by complete factors on threads, or
   by a Krylov method that takes a panel's columns, interleaved, for one vector. */
#pragma once

#include "physics/factors.h"
#include "physics/transport/assembly.h"

#include <petscksp.h>

/* Starts zeroed. */
typedef struct {
  sonde_factors factors; /* of this rank's diagonal block */
  sonde_arena arena;
  int threads;
  sonde_lanes *sides; /* for each of those */

  /* The preconditioner's coarse level, of linear elements. It keeps the iterations from growing with refinement. */
  Mat interpolation, restriction, interpolated, coarse; /* with B for that diagonal block: P, Pᵀ, B P and Pᵀ B P */
  sonde_factors coarse_factors;
  sonde_lanes *fine_work, *coarse_work;

  KSP krylov; /* PETSc's options reach it under the prefix -transport_panel_ */
  Mat interleaved;
  Vec side, solution;
} sonde_panels;

/* Collective. A large scheme iterates; for any other, the whole matrix must be on one rank. Clear the panels even
   after a failure. */
PetscErrorCode sonde_panels_create(const sonde_mesh_scheme *scheme, sonde_panels *panels);
PetscErrorCode sonde_panels_clear(sonde_panels *panels);

/* How many columns are best solved together. */
int sonde_panels_width(const sonde_panels *panels);

/* Collective. Iterations take one panel; see their KSP for whether they converged. */
PetscErrorCode sonde_panels_solve(const sonde_panels *panels, Mat sides, Mat solved);
