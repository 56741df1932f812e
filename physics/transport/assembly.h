/* One regime's Crank–Nicolson scheme. With mass matrix M, transport matrix K and s the source over its median at the
   quadrature points,

     c_{n+1} = A⁻¹ (H c_n + w_n B s) − c_n,     A = M/Δt + K/2,     H = 2M/Δt,     c_0 = 0,

   where w_n is the schedule's mean over the step. The matrices are kept transposed, because the adjoint does nearly all
   of the work. */
#pragma once

#include "physics/flow/flow.h"
#include "physics/transport/transport.h"

/* The content of a transport on a mesh. */
typedef struct {
  const sonde_mesh *mesh;
  const sonde_flow *flow;
  double *robin;  /* the coefficient, by facet */
  PetscInt *rows; /* each node's place in the distributed vectors */
  Mat step;       /* Aᵀ */
  Mat history;    /* Hᵀ */
  Mat load;       /* Bᵀ */
  KSP solver;     /* for Aᵀ; PETSc's options reach it under the prefix -transport_ */
  bool large;     /* it has none, and iterates */
} sonde_mesh_scheme;

static inline sonde_mesh_scheme *sonde_on_mesh(const sonde_transport *transport)
{
  return transport->content;
}

/* In place of a Robin coefficient: water that enters is clean, or none enters. */
enum { SONDE_CLEAN = -1, SONDE_CLOSED = -2 };

/* A quadrature point of a facet, where the flux out is (outflow + robin) c. */
typedef struct {
  sonde_shape shape;
  double weight, outflow, robin;
} sonde_boundary_point;

/* Local. Gives up to SONDE_MAX_RULE points. */
PetscErrorCode sonde_transport_facet(const sonde_transport *transport, PetscInt index, int *count,
                                     sonde_boundary_point *points);

/* Collective. Sets the rows and the matrices. */
PetscErrorCode sonde_transport_assemble(sonde_transport *transport);
