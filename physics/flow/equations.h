/* The discrete Navier–Stokes equations, in the form that SNES takes. */
#pragma once

#include "physics/flow/flow.h"

#include <petscsnes.h>

typedef struct {
  const sonde_mesh *mesh;
  const sonde_flow_boundary *boundary;
  double viscosity, inertia;
  PetscInt *rows; /* each node's first unknown: the velocity, and after it a vertex's pressure */
  VecScatter to_all;
  Vec whole;
} sonde_flow_equations;

/* Collective. Copies the unknowns to equations->whole. */
PetscErrorCode sonde_flow_share(const sonde_flow_equations *equations, Vec unknowns);

/* Collective. The context is a sonde_flow_equations. */
PetscErrorCode sonde_flow_residual(SNES newton, Vec unknowns, Vec residual, void *context);
PetscErrorCode sonde_flow_jacobian(SNES newton, Vec unknowns, Mat jacobian, Mat preconditioner, void *context);
