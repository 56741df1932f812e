/* Stepping forward in time, and what can be recorded on the way. */
#pragma once

#include "physics/transport/transport.h"

/* Each array may be NULL, and is otherwise zeroed. Those of the last line have an entry for each node, and need
 * `final`. */
typedef struct {
  size_t count;
  const double *points, *times; /* as for a response */
  double *readings;
  double *final, *highest, *lowest, *integral;
} sonde_trace;

/* Collective. From the source over its median at its quadrature points; NULL stands for the prior's mean. */
PetscErrorCode sonde_transport_march(const sonde_transport *transport, const double *strengths,
                                     const sonde_trace *trace);

/* Collective. The same with `count` steps of an L-stable scheme, which damps what Crank–Nicolson lets ring. */
PetscErrorCode sonde_transport_march_damped(const sonde_transport *transport, int count, const sonde_trace *trace);

/* Collective. Marches for a row of parameters. */
PetscErrorCode sonde_transport_realize(const sonde_transport *transport, const double *parameters,
                                       const sonde_trace *trace);
