/* PETSc's life, and its errors as sentences. It starts only when there is physics to do. */
#pragma once

#include <petscsys.h>

#include "pipeline/config/config.h"

typedef struct {
  bool started, with_slepc, captured;
  sonde_error first; /* the innermost message of the error that is being returned */
  int argument_count;
  char **arguments; /* PETSc keeps them */
} sonde_petsc;

/* Collective, and once in a process. The struct must stay where it is until it has finished. */
sonde_status sonde_petsc_start(sonde_petsc *petsc, sonde_texts options, bool with_slepc, sonde_pool *pool,
                               sonde_error *error);
void sonde_petsc_finish(sonde_petsc *petsc);

/* Turns what a call to PETSc or to the physics returned into a status and a message. */
sonde_status sonde_petsc_status(sonde_petsc *petsc, PetscErrorCode code, sonde_error *error);
