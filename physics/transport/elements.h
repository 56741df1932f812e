/* Transport on a mesh, with finite elements. */
#pragma once

#include "physics/transport/transport.h"

/* Collective. Like sonde_transport_create(), but without a solver: it can only step forward. */
PetscErrorCode sonde_transport_create_light(const sonde_flow *flow, const sonde_source *source,
                                            const sonde_transport_options *options, sonde_transport **transport);
