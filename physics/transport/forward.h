/* Stepping forward on a mesh, as sonde_scheme describes. Fields have an entry for each node, and the mass is left
 * alone. */
#pragma once

#include "physics/transport/transport.h"

PetscErrorCode sonde_transport_march(const sonde_transport *transport, const double *strengths,
                                     const sonde_trace *trace);

/* This damps what Crank–Nicolson lets ring. */
PetscErrorCode sonde_transport_march_damped(const sonde_transport *transport, int count, const sonde_trace *trace);
