/* The stretches of a river's boundary where water enters or leaves. */
#pragma once

#include "physics/network/cells.h"

/* What a file says of an edge. Unless it does, an inner edge is open, and an outer one is if the flow crosses it. */
typedef enum { SONDE_EDGE_UNKNOWN, SONDE_EDGE_OPEN, SONDE_EDGE_WALL } sonde_edge_kind;

/* Settles the kind of each unknown edge on the boundary, from the sizes of its two discharges summed over time. */
PetscErrorCode sonde_openings_find(const sonde_tiling *tiling, const double *across, const double *along,
                                   sonde_arena *scratch, sonde_edge_kind *kinds);

/* Adds an exchange to the summary for each stretch of outer faces. */
PetscErrorCode sonde_openings_list(sonde_network *network, sonde_arena *scratch);
