/* The part of a Jacobian that a cache needs, matched to the control file by name. */
#pragma once

#include "pipeline/import/matrix.h"
#include "pipeline/import/pest/roles.h"

/* `slopes` gets a row for each output, and a column for each adjustable parameter. */
sonde_status sonde_pest_jacobian_read(const char *path, const sonde_pest_roles *roles, sonde_pest_reading *reading,
                                      sonde_matrix *slopes);
