/* The model of a linear simulator driven by a lognormal source: outputs = response · exp(modes · θ). */
#pragma once

#include "oed/adaptive/model.h"

typedef struct {
  size_t node_count, parameter_count, output_count;
  const double *modes;    /* node_count × parameter_count */
  const double *response; /* output_count × node_count */
  const double *errors;   /* output_count: root-mean-square, against the map that this one was reduced from */
} sonde_source_map;

/* The model borrows the map. */
sonde_model sonde_source_map_model(const sonde_source_map *map, size_t candidate_count);

/* Finds a map on few of the nodes whose outputs err by under 3e-4 of their prior standard deviation, on draws that it
   was not fitted to. Failing that it gives the best one within 1e-2, or else one with no nodes. The last `kept`
   nodes stay as they are. The arrays belong to the pool. */
sonde_status sonde_source_map_reduce(const sonde_source_map *full, size_t kept, sonde_pool *pool,
                                     sonde_source_map *reduced, sonde_error *error);
