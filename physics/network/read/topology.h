/* The two-dimensional mesh of a netCDF file, by the UGRID conventions. */
#pragma once

#include "physics/network/read/dataset.h"
#include "physics/network/tiling.h"

typedef struct {
  int mesh, face_dimension, edge_dimension; /* the last is -1 where the file lists no edges */
  size_t edge_count;
  PetscInt *edges;     /* for each of the file's: the tiling's, or -1 */
  double *signs;       /* 1 where the file's discharge runs from the left of the tiling's edge to its right, or -1 */
  bool faces_disagree; /* the order of some edge's faces gives the other sign */
} sonde_topology;

/* The tiling's arrays belong to `arena`, and the topology's to `scratch`. */
PetscErrorCode sonde_topology_read(const sonde_dataset *dataset, sonde_arena *scratch, sonde_arena *arena,
                                   sonde_topology *topology, sonde_tiling *tiling);
