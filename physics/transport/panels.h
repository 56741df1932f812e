/* Solves Aᵀ Z = P for the columns of a dense matrix, SONDE_PANEL_LANES at a time: by complete factors on threads, or
   by a Krylov method that takes a panel's columns, interleaved, for one vector. */
#pragma once

#include "physics/factors.h"
#include "physics/mesh/mesh.h"

#include <petscksp.h>

/* Starts zeroed. */
typedef struct {
  sonde_factors factors; /* of this rank's diagonal block */
  sonde_arena arena;
  int threads;
  sonde_lanes *sides; /* for each of those */

  /* The preconditioner's coarse level, of linear elements. It keeps the iterations from growing with refinement. */
  Mat own, interpolation, restriction, coarse; /* the first is that diagonal block, and is borrowed */
  sonde_factors coarse_factors;
  sonde_lanes *fine_work, *coarse_work;

  KSP krylov; /* PETSc's options reach it under the prefix -transport_panel_ */
  Mat interleaved;
  Vec side, solution;
} sonde_panels;

/* Collective. Complete factors need the whole matrix on one rank. `rows` are those of the mesh's nodes. Clear the
   panels even after a failure. */
PetscErrorCode sonde_panels_create(Mat matrix, const sonde_mesh *mesh, const PetscInt *rows, bool iterative,
                                   sonde_panels *panels);
PetscErrorCode sonde_panels_clear(sonde_panels *panels);

/* How many columns are best solved together. */
int sonde_panels_width(const sonde_panels *panels);

/* Collective. Iterations take one panel; see their KSP for whether they converged. */
PetscErrorCode sonde_panels_solve(const sonde_panels *panels, Mat sides, Mat solved);
