/* Multigrid for a time step on a solid mesh: from quadratic to linear elements, and algebraic from there. It keeps
   the iterations from growing with refinement. */
#pragma once

#include "physics/transport/assembly.h"

/* Collective. From the vertices, in the order of their rows, to the nodes. */
PetscErrorCode sonde_multigrid_interpolation(const sonde_mesh_scheme *scheme, Mat *interpolation);

/* Collective. A solver for the successive steps of one right-hand side, which may fail. PETSc's options reach it under
   the prefix -error_. */
PetscErrorCode sonde_multigrid_configure(const sonde_mesh_scheme *scheme, Mat step, double tolerance, KSP solver);
