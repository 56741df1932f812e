/* The forward model of linear transport from a lognormal source: outputs = R exp(Φθ). The entries of exp(Φθ) are the
   source's strengths at P quadrature nodes. */
#pragma once

#include "oed/problem/forward.h"

typedef struct sonde_source_map {
  size_t node_count, parameter_count, output_count;
  const double *modes;    /* Φ: node_count × parameter_count */
  const double *response; /* R: output_count × node_count */
  const double *errors;   /* output_count: root-mean-square, against the map that this one was reduced from */
  size_t linear_count;    /* of the last nodes, whose strengths are Φθ itself */
} sonde_source_map;

enum { SONDE_SOURCE_BLOCK = 192 }; /* rows that a thread evaluates at a time */

/* A row of outputs does not depend on the rows that are evaluated with it, nor on the threads. */
sonde_forward_model sonde_source_map_model(const sonde_source_map *map);

/* Write the strengths, node_count × rows, from Φθ or from rows of θ. `strengths` is aligned to 64 bytes. */
void sonde_source_exponentiate(const sonde_source_map *map, size_t rows, const double *exponents, double *strengths);
void sonde_source_strengths(const sonde_source_map *map, size_t rows, const double *parameters, size_t stride,
                            double *strengths);

/* Writes the outputs' derivatives by Φθ, in the shape of R. Unless NULL, `jacobian` gets those by θ. */
void sonde_source_differentiate(const sonde_source_map *map, const double *strengths, double *by_exponent,
                                double *jacobian, size_t stride);

/* ---- A short form of a map, for a cache to keep ---- */

/* Finds a map on few of the nodes whose outputs err, on draws that it was not fitted to, by under 3e-4 of their prior
   standard deviation and 2% of the noise of the first K. Failing that it gives the best one within 1% and 20%, or else
   the full map. The last `kept` nodes stay as they are. The arrays belong to the pool, or to the full map. */
sonde_status sonde_source_map_reduce(const sonde_source_map *full, size_t kept, size_t K, const double *noise_std,
                                     sonde_pool *pool, sonde_source_map *reduced, sonde_error *error);
