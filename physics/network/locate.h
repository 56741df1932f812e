/* Where points lie in a network. */
#pragma once

#include "physics/network/cells.h"

typedef struct {
  PetscInt cell; /* or -1 */
  double at[3];  /* from the tiling's origin, and then the elevation */
} sonde_network_location;

/* Where a user's point is read: in its own cell or, if that is never wet, in a wet one within half a cell. */
sonde_network_location sonde_network_find(const sonde_network *network, const double *point);

/* The polygon of the nearest column that has an active cell. */
PetscInt sonde_network_column(const sonde_network *network, const double *point);

/* Where a release at a user's point enters: in its column or its layer, the nearest cell that never dries. */
sonde_network_location sonde_network_snap_release(const sonde_network *network, const double *point);

/* The cells of a network that a cell of its base is cut into: some polygons in some layers. */
typedef struct {
  PetscInt first, polygons, stride, count;
} sonde_children;

sonde_children sonde_network_children(const sonde_network *network, PetscInt base_cell);

static inline PetscInt sonde_child(sonde_children children, PetscInt index)
{
  return children.first + index / children.polygons * children.stride + index % children.polygons;
}

/* From a place in the base to the same place in the network. */
sonde_network_location sonde_network_descend(const sonde_network *network, sonde_network_location location);

/* Where layers have been cut, a place lies between the middles of its own cell and of the one above or below. */
typedef struct {
  PetscInt cells[2];
  double weights[2], elevations[2]; /* of linear interpolation, and of those middles */
} sonde_straddle;

/* For a place in the network itself. Elsewhere the second weight is 0. */
sonde_straddle sonde_network_straddle(const sonde_network *network, sonde_network_location location);
