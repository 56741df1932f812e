/* Users' points on the mesh. Every call is local. */
#pragma once

#include "pipeline/simulate/domain.h"

/* Fills the domain's candidates, receptors, probes and times. */
sonde_status sonde_place_points(const sonde_inputs *inputs, sonde_domain *domain, sonde_error *error);

/* Gives a file's points to *placed, which has its count, the mesh's dimension and room for the coordinates. Those
   just outside are moved to the boundary, with a warning. Their times are not copied. */
sonde_status sonde_place_listed(sonde_domain *domain, const char *file, const sonde_points *listed,
                                sonde_points *placed, sonde_error *error);

/* For files and tables: placed points of a vertical section get a new array of x, y and z. Others stay as they are. */
sonde_status sonde_place_in_space(sonde_domain *domain, sonde_points *placed, sonde_error *error);
