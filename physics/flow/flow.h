/* A flow, whole on every rank, and the steps that make one. */
#pragma once

#include "physics/mesh/mesh.h"

struct sonde_flow {
  const sonde_mesh *mesh;
  size_t size;
  double *state;    /* the velocity, node_count × dimension, and after it the pressure */
  double *pressure; /* by vertex; points into state */
};

typedef enum { SONDE_WALL, SONDE_INFLOW, SONDE_OUTFLOW, SONDE_SLIP } sonde_facet_role;

/* The boundary conditions, node by node. */
typedef struct {
  sonde_facet_role *roles; /* by facet */
  double (*held)[3][3];    /* projects onto the directions in which the velocity is not free */
  bool *fixed;             /* whether the velocity is prescribed in all of them */
  double *velocity;        /* node_count × dimension; 0 where it is free */
  bool *stranded;          /* by vertex: no velocity in its cells is free, so no equation holds its pressure */
  bool *datums;            /* by vertex: its pressure is 0, since no outflow sets the level in its piece of the mesh */
} sonde_flow_boundary;

/* Local. Fills a zeroed *boundary, which is to be cleared even after a failure. */
PetscErrorCode sonde_flow_boundary_fill(const sonde_mesh *mesh, const sonde_flow_options *options,
                                        sonde_flow_boundary *boundary);
PetscErrorCode sonde_flow_boundary_clear(sonde_flow_boundary *boundary);

/* Local. Adds the normals of the slip walls to the held directions. */
PetscErrorCode sonde_flow_hold_normals(const sonde_mesh *mesh, sonde_flow_boundary *boundary);

/* Collective. Fills the flow's state. Stranded vertices get zero pressure. */
PetscErrorCode sonde_navier_stokes_solve(double viscosity, const sonde_flow_boundary *boundary, sonde_flow *flow);

/* The velocity at the point of the cell where `shape` was taken. */
void sonde_flow_velocity(const sonde_flow *flow, PetscInt cell, const sonde_shape *shape, double velocity[3]);

double sonde_flow_node_speed(const sonde_flow *flow, PetscInt node);
