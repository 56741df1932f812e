/* MODFLOW 6's binary grid file, of a DIS or DISV model. */
#pragma once

#include "physics/network/cells.h"

/* A face's discharge is a share of one of the flows between cells, which the budget lists in the grid's order. */
typedef struct {
  PetscInt connection;
  double share; /* negative, as MODFLOW counts what runs into the first cell */
} sonde_link;

typedef struct {
  int64_t connection_count;
  sonde_link *links; /* by face */
  bool *convertible; /* by cell: whether the head caps its water */
} sonde_aquifer_grid;

/* Fills the network's tiling, markers, tops, bottoms and faces, and flags its active cells. */
PetscErrorCode sonde_aquifer_grid_read(const char *path, sonde_arena *scratch, sonde_network *network,
                                       sonde_aquifer_grid *grid);
