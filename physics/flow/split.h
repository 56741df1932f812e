/* The linear solver for a large flow: Krylov's method, with the pressure and the velocity preconditioned in turn. */
#pragma once

#include "physics/flow/equations.h"

/* Each field numbers its nodes in the order of their rows. Starts zeroed. */
typedef struct {
  const sonde_flow_equations *equations;
  PetscInt *nodes, *vertices; /* by node, and by vertex: their numbers */
  PetscInt own_nodes, own_vertices;
  signed char *components; /* by row: that of the velocity, or the dimension for a pressure */
  Mat filtered, interpolation;

  /* See schur.c. */
  Mat laplacian, convection;
  Vec mass, inside, side, potential; /* the second is 0 at inlets, and 1 elsewhere */
  KSP poisson;
} sonde_flow_split;

/* Collective. Gives Newton's method its Jacobian and its linear solver. Clear the split even after a failure. */
PetscErrorCode sonde_flow_split_create(const sonde_flow_equations *equations, Mat jacobian, SNES newton,
                                       sonde_flow_split *split);
PetscErrorCode sonde_flow_split_clear(sonde_flow_split *split);
