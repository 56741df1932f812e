/* The adjoint of stepping on a network. */
#pragma once

#include "physics/transport/transport.h"

/* Collective. Fills count × the source's point_count entries. */
PetscErrorCode sonde_network_respond(const sonde_transport *transport, int count, const double *points,
                                     const double *times, double *matrix);
