/* One regime's Crank–Nicolson scheme. With mass matrix M, transport matrix K and s the source over its median at the
   quadrature points,

     c_{n+1} = A⁻¹ (H c_n + B s) − c_n,     A = M/Δt + K/2,     H = 2M/Δt,     c_0 = 0.

   The matrices are kept transposed, because the adjoint does nearly all of the work. */
#pragma once

#include "physics/flow/flow.h"
#include "physics/source/source.h"

#include <petscksp.h>

struct sonde_transport {
  const sonde_mesh *mesh;
  const sonde_flow *flow;
  const sonde_source *source;
  double diffusivity, decay, final_time, time_step, peclet;
  bool stabilized;
  int step_count;
  double *robin; /* the coefficient, by facet */
  void (*monitor)(void *context, double share);
  void *monitor_context;

  PetscInt *rows; /* each node's place in the distributed vectors */
  Mat step;       /* Aᵀ */
  Mat history;    /* Hᵀ */
  Mat load;       /* Bᵀ */
  KSP solver;     /* for Aᵀ; PETSc's options reach it under the prefix -transport_ */
};

/* Collective. Sets the rows and the matrices. */
PetscErrorCode sonde_transport_assemble(sonde_transport *transport);

/* Collective. Fails if the last solve did. */
PetscErrorCode sonde_transport_check_solve(const sonde_transport *transport);

/* Collective. From the source over its median at its quadrature points to the final concentration at every node. */
PetscErrorCode sonde_transport_march(const sonde_transport *transport, const double *strengths, double *nodal);

/* Collective. The same from a row of parameters. The caller frees *nodal with PetscFree(), even after a failure. */
PetscErrorCode sonde_transport_realize(const sonde_transport *transport, const double *parameters, double **nodal);

/* Local. Refuses concentrations that have overflowed. */
PetscErrorCode sonde_concentrations_check(MPI_Comm comm, size_t count, const double *concentrations);
