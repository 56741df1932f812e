/* The adjoint on a mesh, as sonde_scheme describes. */
#pragma once

#include "physics/transport/transport.h"

PetscErrorCode sonde_transport_respond(const sonde_transport *transport, int count, const double *points,
                                       const double *times, double *matrix);
