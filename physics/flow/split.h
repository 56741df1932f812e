/* The linear solver for a large flow: Krylov's method, with the pressure and the velocity preconditioned in turn. */
#pragma once

#include "physics/flow/schur.h"

/* Collective. Gives Newton's method its Jacobian and its linear solver. Clear the split even after a failure. */
PetscErrorCode sonde_flow_split_create(const sonde_flow_equations *equations, Mat jacobian, SNES newton,
                                       sonde_flow_split *split);
PetscErrorCode sonde_flow_split_clear(sonde_flow_split *split);
