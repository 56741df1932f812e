/* What every file of the layer needs from PETSc, and the only place that knows how its versions and builds differ. */
#pragma once

#include "physics/physics.h"

#if !defined(PETSC_USE_REAL_DOUBLE) || defined(PETSC_USE_COMPLEX)
#error "Sonde needs a PETSc with real, double-precision scalars"
#endif
#if !defined(PETSC_HAVE_MUMPS)
#error "Sonde needs a PETSc with MUMPS"
#endif

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif
#if PETSC_VERSION_LT(3, 22, 0)
#define PETSC_CURRENT PETSC_DEFAULT
#endif

static inline PetscErrorCode sonde_buffer_size(PetscSegBuffer buffer, size_t *size)
{
#if PETSC_VERSION_LT(3, 22, 0)
  return PetscSegBufferGetSize(buffer, size);
#else
  PetscCount count = 0;
  const PetscErrorCode code = PetscSegBufferGetSize(buffer, &count);
  *size = (size_t)count;
  return code;
#endif
}

/* Refuses the user's input, with a sentence, unless the condition holds. It must hold or fail on all ranks alike. */
#define sonde_require(condition, comm, ...) PetscCheck(condition, comm, PETSC_ERR_USER_INPUT, __VA_ARGS__)

/* Refuses a config key's value unless it is finite and above 0. */
static inline PetscErrorCode sonde_require_positive(MPI_Comm comm, const char *key, double value)
{
  PetscFunctionBeginUser;
  sonde_require(isfinite(value) && value > 0, comm, "%s: give a number above 0, not %g", key, value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes a call, then cleans up whether or not it failed. */
#define sonde_call_finally(call, cleanup)  \
  do {                                     \
    const PetscErrorCode status_ = (call); \
    PetscCall(cleanup);                    \
    PetscCall(status_);                    \
  } while (0)

/* Makes a call, and cleans up only if it failed. */
#define sonde_call_or_undo(call, cleanup)  \
  do {                                     \
    const PetscErrorCode status_ = (call); \
    if (status_) PetscCall(cleanup);       \
    PetscCall(status_);                    \
  } while (0)

/* Allocates rows × columns zeroed entries, for PetscFree(). */
#define sonde_allocate(rows, columns, array) sonde_allocate_table(rows, columns, sizeof(**(array)), array)

static inline PetscErrorCode sonde_allocate_table(size_t rows, size_t columns, size_t entry_size, void *array)
{
  size_t bytes;

  PetscFunctionBeginUser;
  PetscCheck(!__builtin_mul_overflow(rows, columns, &bytes) && !__builtin_mul_overflow(bytes, entry_size, &bytes),
             PETSC_COMM_SELF, PETSC_ERR_MEM, "a table of %zu by %zu entries does not fit in memory", rows, columns);
  PetscCall(PetscCalloc(PetscMax(bytes, entry_size), array));
  PetscFunctionReturn(PETSC_SUCCESS);
}
