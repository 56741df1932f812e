/* From the snapshots of a depth-averaged model to a network that conserves water. */
#pragma once

#include "physics/network/read/openings.h"

typedef struct {
  double *depths;         /* by cell */
  double *across, *along; /* by edge: the discharge from its left to its right, and the same measure of that along it */
} sonde_snapshot;

typedef struct {
  PetscInt time_count;
  double *times;          /* in seconds */
  sonde_edge_kind *kinds; /* by edge */
  bool conservative;      /* the discharges are the model's own, and not made from velocities */
  PetscErrorCode (*read)(void *context, PetscInt time, const sonde_snapshot *snapshot);
  void *context;
} sonde_river;

/* Fills a network that has its tiling. */
PetscErrorCode sonde_river_fill(const sonde_river *river, const sonde_network_options *options, sonde_arena *scratch,
                                sonde_network *network);

/* Sets an edge's two discharges from the product of depth and velocity there. */
static inline void sonde_snapshot_set(const sonde_snapshot *snapshot, const sonde_tiling *tiling, PetscInt edge,
                                      double x, double y)
{
  const sonde_segment segment = sonde_tiling_segment(tiling, edge);

  snapshot->across[edge] = segment.length * (x * segment.normal[0] + y * segment.normal[1]);
  snapshot->along[edge] = segment.length * (y * segment.normal[0] - x * segment.normal[1]);
}
