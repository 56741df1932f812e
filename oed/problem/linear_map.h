/* The linear forward model: outputs = means + slopes · θ. */
#pragma once

#include "oed/problem/forward.h"

typedef struct {
  size_t parameter_count, output_count;
  const double *slopes; /* output_count × parameter_count */
  const double *means;  /* output_count, or NULL for zeros */
} sonde_linear_map;

/* The model keeps a copy of the structure in the pool, and borrows its arrays. */
sonde_forward_model sonde_linear_map_model(sonde_linear_map map, sonde_pool *pool);
