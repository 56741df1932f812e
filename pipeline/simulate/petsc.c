#include "pipeline/simulate/petsc.h"

#include <slepcsys.h>
#include <stdlib.h>

static PetscErrorCode capture(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                              PetscErrorType type, const char *message, void *context)
{
  (void)comm, (void)line, (void)file;
  sonde_petsc *petsc = context;
  if (petsc->captured || type == PETSC_ERROR_REPEAT) return code;
  petsc->captured = true;
  if (code == PETSC_ERR_USER_INPUT || code == PETSC_ERR_NOT_CONVERGED)
    sonde_error_format(&petsc->first, "%s", message);
  else
    sonde_error_format(&petsc->first, "PETSc stopped in %s: %s", function, message);
  return code;
}

sonde_status sonde_petsc_status(sonde_petsc *petsc, PetscErrorCode code, sonde_error *error)
{
  const bool captured = petsc->captured;
  petsc->captured = false;
  if (!code) return SONDE_OK;
  if (!captured) return sonde_fail(error, SONDE_FAILED, "PETSc stopped with error %d", (int)code);
  /* An unknown type is a misspelt option after "--". */
  const bool input = code == PETSC_ERR_USER_INPUT || code == PETSC_ERR_ARG_UNKNOWN_TYPE;
  return sonde_fail(error, input ? SONDE_BAD_INPUT : SONDE_FAILED, "%s", petsc->first.message);
}

sonde_status sonde_petsc_start(sonde_petsc *petsc, sonde_texts options, bool with_slepc, sonde_pool *pool,
                               sonde_error *error)
{
  petsc->arguments = sonde_pool_take(pool, options.count + 3, 1, sizeof(char *));
  if (!petsc->arguments) return sonde_out_of_memory(error);
  petsc->arguments[petsc->argument_count++] = "sonde";
  petsc->arguments[petsc->argument_count++] = "-no_signal_handler";
  for (size_t i = 0; i < options.count; i++) petsc->arguments[petsc->argument_count++] = (char *)options.items[i];

  /* A lone process needs neither Open MPI's daemon nor its search for networks. Under mpirun MPI is running already. */
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);

  PETSC_MPI_THREAD_REQUIRED = MPI_THREAD_SERIALIZED; /* Threads take turns in it, for realisations. */
  SONDE_TRY(sonde_petsc_status(petsc, PetscPushErrorHandler(capture, petsc), error));
  const PetscErrorCode code = with_slepc ? SlepcInitialize(&petsc->argument_count, &petsc->arguments, NULL, NULL)
                                         : PetscInitialize(&petsc->argument_count, &petsc->arguments, NULL, NULL);
  petsc->started = !code;
  petsc->with_slepc = with_slepc;
  return sonde_petsc_status(petsc, code, error);
}

void sonde_petsc_finish(sonde_petsc *petsc)
{
  if (!petsc->started) return;
  petsc->started = false;
  /* The handler is not popped: a debugging PETSc changes allocators as it starts, and cannot free what came before. */
  (void)(petsc->with_slepc ? SlepcFinalize() : PetscFinalize());
}
