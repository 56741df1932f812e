/* The model of a linear simulator driven by a lognormal source: outputs = response · exp(modes · θ). */
#pragma once

#include "oed/problem/forward.h"

typedef struct {
  size_t node_count, parameter_count, output_count;
  const double *modes;    /* node_count × parameter_count */
  const double *response; /* output_count × node_count */
  const double *errors;   /* output_count: root-mean-square, against the map that this one was reduced from */
} sonde_source_map;

/* The model borrows the map. */
sonde_model sonde_source_map_model(const sonde_source_map *map, size_t candidate_count);

/* Writes exp(modes · θ), nodes × rows. `out` is aligned, and has room up to the next multiple of SONDE_LANES. */
void sonde_source_strengths(size_t nodes, size_t D, const double *modes, size_t rows, const double *parameters,
                            double *out);
