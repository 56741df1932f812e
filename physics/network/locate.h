/* Where points lie in a network. */
#pragma once

#include "physics/network/cells.h"

typedef struct {
  PetscInt cell; /* or -1 */
  double at[2];  /* from the tiling's origin */
} sonde_network_location;

/* Where a user's point is read: in its own cell or, if that is never wet, in a wet one within half a cell. */
sonde_network_location sonde_network_find(const sonde_network *network, const double *point);

/* The polygon of the nearest column that has an active cell. */
PetscInt sonde_network_column(const sonde_network *network, const double *point);

/* Where a release at a user's point enters: in its column or its layer, the nearest cell that never dries. */
sonde_network_location sonde_network_snap_release(const sonde_network *network, const double *point);

/* The cells of a network that a cell of its base is cut into: from *first to before *end. */
void sonde_network_children(const sonde_network *network, PetscInt base_cell, PetscInt *first, PetscInt *end);

/* From a place in the base to the same place in the network. */
sonde_network_location sonde_network_descend(const sonde_network *network, sonde_network_location location);
