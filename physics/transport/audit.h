/* The mass balance on a mesh. */
#pragma once

#include "physics/transport/transport.h"

/* Collective. Like sonde_transport_march(), but fills the trace's mass too. */
PetscErrorCode sonde_transport_march_audited(const sonde_transport *transport, const double *strengths,
                                             const sonde_trace *trace);
