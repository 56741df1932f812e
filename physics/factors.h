/* LU factors of a step's matrix, for many right-hand sides at once. PETSc's own solve one at a time, at the speed of
   memory, and those of MUMPS spend theirs on small fronts; these are over ten times faster for each side.

   The matrix has numbers, or 3 × 3 blocks, in a symmetric pattern. Its symmetric part is positive, so it needs no
   pivoting. */
#pragma once

#include "physics/arena.h"

#include <petscmat.h>
#include <pthread.h>

#ifdef __x86_64__
#define SONDE_EACH_PROCESSOR __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define SONDE_EACH_PROCESSOR
#endif

/* A function with a size for its first argument is inlined where that is a constant. */
#define SONDE_SIZED static inline __attribute__((always_inline))

/* Threads that take turns in PETSc hold a lock, which may be NULL. They give it up for a statement that does not call
 * it. */
#define sonde_without_lock(lock, statement) \
  do {                                      \
    pthread_mutex_t *const lock_ = (lock);  \
    if (lock_) pthread_mutex_unlock(lock_); \
    statement;                              \
    if (lock_) pthread_mutex_lock(lock_);   \
  } while (0)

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
  bool incomplete;       /* they keep the matrix's own order and pattern, and only precondition it */
  double drop_tolerance; /* blocks below this share of their row's diagonal are left out, as in ILUT (Saad, 1994) */
  PetscInt size;         /* of a block */
  PetscInt count, *order, *rank; /* the row that is eliminated at each turn, and each row's turn */
  sonde_triangle lower, upper;   /* without the diagonal */
  sonde_triangle patterns[2];    /* of those two before any block is dropped, without numbers */
  double *inverses, *work;
  pthread_mutex_t *lock; /* is given up while they are computed */
} sonde_factors;

/* The ordering that keeps such factors sparse. */
MatOrderingType sonde_factors_ordering(void);

/* Takes a SeqAIJ or SeqBAIJ matrix. The first call, on factors that are zeroed but for their first two members, finds
   the pattern; later ones must have the same. A pivot that is singular, or lost to round-off, is refused as a failed
   solve. */
PetscErrorCode sonde_factors_compute(Mat matrix, sonde_arena *arena, sonde_factors *factors);

/* In place. Threads may share the factors. */
void sonde_factors_solve(const sonde_factors *factors, sonde_lanes *sides);

/* The same for one side, and blocks of 3 × 3. */
void sonde_factors_solve_one(const sonde_factors *factors, double *side);

/* A plume's far tails underflow, which slows some processors a hundredfold. Returns the mode to restore. */
unsigned sonde_flush_underflow(bool on, unsigned before);

/* y = A x for a SeqAIJ matrix, on threads. */
PetscErrorCode sonde_lanes_multiply(Mat matrix, sonde_lanes *x, sonde_lanes *y);
