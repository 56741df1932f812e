/* A mesh's fields for a viewer, as sonde_scheme describes. */
#pragma once

#include "physics/transport/transport.h"

PetscErrorCode sonde_mesh_show(const sonde_transport *transport, const double *parameters, const double *shown,
                               sonde_fields *fields);
bool sonde_mesh_is_beside_outfall(const sonde_source *source, PetscInt node);
