/* A network and one realisation's fields, as arrays for a viewer. */
#pragma once

#include "physics/transport/transport.h"

/* Local. From a trace by the base network's cells. */
PetscErrorCode sonde_network_show(const sonde_transport *transport, const double *parameters, const double *shown,
                                  sonde_fields *fields);
