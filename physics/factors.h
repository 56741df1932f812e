/* LU factors of a step's matrix, for many right-hand sides at once. PETSc's own solve one at a time, at the speed of
   memory, and those of MUMPS spend theirs on small fronts; these are over ten times faster for each side.

   The matrix has numbers, or 3 × 3 blocks, in a symmetric pattern. Its symmetric part is positive, so it needs no
   pivoting. */
#pragma once

#include "physics/arena.h"

#include <petscmat.h>

enum { SONDE_PANEL_LANES = 8 };

/* One unknown of as many right-hand sides. */
typedef double sonde_lanes[SONDE_PANEL_LANES];

/* A triangle's rows, in the order of elimination. Their columns are the matrix's own. */
typedef struct {
  size_t *starts;
  PetscInt *columns;
  double *blocks;
} sonde_triangle;

typedef struct {
  bool incomplete;               /* they keep the matrix's own order and pattern, and only precondition it */
  PetscInt size;                 /* of a block */
  PetscInt count, *order, *rank; /* the row that is eliminated at each turn, and each row's turn */
  sonde_triangle lower, upper;   /* without the diagonal */
  double *inverses, *work;
} sonde_factors;

/* The ordering that keeps such factors sparse. */
MatOrderingType sonde_factors_ordering(void);

/* Takes a SeqAIJ or SeqBAIJ matrix. The first call, on factors that are zeroed but for `incomplete`, finds the pattern;
   later ones must have the same. A pivot that is singular, or lost to round-off, is refused as a failed solve. */
PetscErrorCode sonde_factors_compute(Mat matrix, sonde_arena *arena, sonde_factors *factors);

/* In place. Threads may share the factors. */
void sonde_factors_solve(const sonde_factors *factors, sonde_lanes *sides);

/* y = A x for a SeqAIJ matrix, on threads. */
PetscErrorCode sonde_lanes_multiply(Mat matrix, sonde_lanes *x, sonde_lanes *y);
