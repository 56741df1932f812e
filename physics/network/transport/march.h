/* Stepping forward on a network. */
#pragma once

#include "physics/transport/transport.h"

/* Local. The trace's fields have an entry for each cell of the base network: its mean concentration. */
PetscErrorCode sonde_network_march(const sonde_transport *transport, const double *strengths, int step_count,
                                   const sonde_trace *trace);
