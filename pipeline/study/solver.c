#include "pipeline/study/solver.h"

#include <slepcsys.h>
#include <stdlib.h>

static PetscErrorCode capture(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                              PetscErrorType type, const char *message, void *context)
{
  (void)comm, (void)line, (void)file;
  sonde_solver *solver = context;
  if (solver->captured || type == PETSC_ERROR_REPEAT) return code;
  solver->captured = true;
  if (code == PETSC_ERR_USER_INPUT || code == PETSC_ERR_NOT_CONVERGED)
    sonde_error_format(&solver->first, "%s", message);
  else
    sonde_error_format(&solver->first, "PETSc stopped in %s: %s", function, message);
  return code;
}

sonde_status sonde_solver_status(sonde_solver *solver, PetscErrorCode code, sonde_error *error)
{
  const bool captured = solver->captured;
  solver->captured = false;
  if (!code) return SONDE_OK;
  if (!captured) return sonde_fail(error, SONDE_FAILED, "PETSc stopped with error %d", (int)code);
  /* An unknown type is a misspelt option after "--". */
  const bool input = code == PETSC_ERR_USER_INPUT || code == PETSC_ERR_ARG_UNKNOWN_TYPE;
  return sonde_fail(error, input ? SONDE_BAD_INPUT : SONDE_FAILED, "%s", solver->first.message);
}

sonde_status sonde_solver_start(sonde_solver *solver, sonde_texts options, bool with_slepc, sonde_pool *pool,
                                sonde_error *error)
{
  solver->arguments = sonde_pool_take(pool, options.count + 3, 1, sizeof(char *));
  if (!solver->arguments) return sonde_out_of_memory(error);
  solver->arguments[solver->argument_count++] = "sonde";
  solver->arguments[solver->argument_count++] = "-no_signal_handler";
  for (size_t i = 0; i < options.count; i++) solver->arguments[solver->argument_count++] = (char *)options.items[i];

  /* A lone process needs neither Open MPI's daemon nor its search for networks. Under mpirun MPI is running already. */
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);

  SONDE_TRY(sonde_solver_status(solver, PetscPushErrorHandler(capture, solver), error));
  const PetscErrorCode code = with_slepc ? SlepcInitialize(&solver->argument_count, &solver->arguments, NULL, NULL)
                                         : PetscInitialize(&solver->argument_count, &solver->arguments, NULL, NULL);
  solver->started = !code;
  solver->with_slepc = with_slepc;
  return sonde_solver_status(solver, code, error);
}

void sonde_solver_finish(sonde_solver *solver)
{
  if (!solver->started) return;
  solver->started = false;
  /* The handler is not popped: a debugging PETSc changes allocators as it starts, and cannot free what came before. */
  (void)(solver->with_slepc ? SlepcFinalize() : PetscFinalize());
}
