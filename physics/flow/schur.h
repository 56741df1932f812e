/* The fields of a large flow's solver, and the pressure's preconditioner. */
#pragma once

#include "physics/flow/equations.h"

/* Each field numbers its nodes in the order of their rows. Starts zeroed. */
typedef struct {
  const sonde_flow_equations *equations;
  PetscInt *nodes, *vertices; /* by node, and by vertex: their numbers */
  PetscInt own_nodes, own_vertices;
  unsigned char *components; /* by row: that of the velocity, or the dimension for a pressure */
  Mat filtered, interpolation;

  /* See schur.c. */
  Mat laplacian, convection;
  Vec mass, inside, side, potential; /* the second is 0 at inlets, and 1 elsewhere */
  KSP poisson;
} sonde_flow_split;

/* Collective. Fills the split's members for it, and makes `pc` use them. */
PetscErrorCode sonde_flow_schur_create(sonde_flow_split *split, PC pc);
