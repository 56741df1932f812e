/* One regime's Crank–Nicolson scheme. With mass matrix M, transport matrix K and s the source over its median at the
   quadrature points,

     c_{n+1} = A⁻¹ (H c_n + w_n B s) − c_n,     A = M/Δt + K/2,     H = 2M/Δt,     c_0 = 0,

   where w_n is the schedule's mean over the step. The matrices are kept transposed, because the adjoint does nearly all
   of the work. */
#pragma once

#include "physics/flow/flow.h"
#include "physics/source/source.h"
#include "physics/transport/schedule.h"

#include <petscksp.h>

/* In place of a Robin coefficient: water that enters is clean, or none enters. */
enum { SONDE_CLEAN = -1, SONDE_CLOSED = -2 };

struct sonde_transport {
  const sonde_mesh *mesh;
  const sonde_flow *flow;
  const sonde_source *source;
  double diffusivity, decay, final_time, time_step, peclet;
  bool stabilized;
  int step_count;
  double *robin; /* the coefficient, by facet */
  sonde_schedule schedule;
  void (*monitor)(void *context, double share);
  void *monitor_context;

  PetscInt *rows; /* each node's place in the distributed vectors */
  Mat step;       /* Aᵀ */
  Mat history;    /* Hᵀ */
  Mat load;       /* Bᵀ */
  KSP solver;     /* for Aᵀ; PETSc's options reach it under the prefix -transport_ */
};

/* Collective. Like sonde_transport_create(), but without a solver: it can only step forward. */
PetscErrorCode sonde_transport_create_light(const sonde_flow *flow, const sonde_source *source,
                                            const sonde_transport_options *options, sonde_transport **transport);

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

/* Local. Refuses concentrations that have overflowed. */
PetscErrorCode sonde_concentrations_check(MPI_Comm comm, size_t count, const double *concentrations);

/* Collective. Fails if the solver's last solve did. */
PetscErrorCode sonde_transport_check_solve(const sonde_transport *transport, KSP solver);
