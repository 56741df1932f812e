/* The solvers that flow and transport start from. */
#pragma once

#include "physics/support.h"

#include <cblas.h>
#include <omp.h>
#include <petscksp.h>

/* How many right-hand sides share one pass over the factors. */
enum { SONDE_SOLVE_WIDTH = 72 };

/* Makes a call that may reach MUMPS. Where that was built with OpenMP, its threads would change the round-off, and can
   deadlock with those of the BLAS. */
#define sonde_call_unthreaded(call)                                                         \
  do {                                                                                      \
    const int threads_ = omp_get_max_threads(), blas_threads_ = openblas_get_num_threads(); \
    openblas_set_num_threads(1);                                                            \
    omp_set_num_threads(1);                                                                 \
    const PetscErrorCode status_ = (call);                                                  \
    openblas_set_num_threads(blas_threads_);                                                \
    omp_set_num_threads(threads_);                                                          \
    PetscCall(status_);                                                                     \
  } while (0)

/* Collective. Chooses LU with MUMPS for the matrix, then lets PETSc's options under the solver's prefix change that. */
PetscErrorCode sonde_solver_configure(KSP solver, Mat matrix, int dimension);

/* Local. Whether a system is past direct solvers: it is in 3D, and has more unknowns than `limit`, or than the option
   -PREFIXdirect_limit. A -PREFIXpc_type of the user's own is left to serve. */
PetscErrorCode sonde_solver_is_large(const char *prefix, Mat matrix, int dimension, PetscInt limit, bool *large);

/* Local. Sets one of PETSc's options, unless the user has. */
PetscErrorCode sonde_solver_prefer(const char *option, const char *value);

/* Collective. Ends an assembly. */
PetscErrorCode sonde_matrix_finish(Mat matrix);
