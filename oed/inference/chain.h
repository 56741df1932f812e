/* A Markov chain for the posterior of θ, given r readings y = R exp(Φθ) + η whose noise η is standard normal.

   Sharp data confine θ to a thin, curved sheet, across which ordinary steps must be tiny. But (θ, η) lies exactly on
   the surface that the data define, however sharp they are, and this chain moves along that surface: constrained
   Hamiltonian Monte Carlo on the lifted posterior of Au, Graham and Thiery. */
#pragma once

#include "oed/problem/source_map.h"

typedef struct sonde_chain sonde_chain;

/* The map's first `readings` outputs are read, and its node count is a multiple of SONDE_LANES. The chain borrows the
   map, and belongs to the pool, whose `failed` tells whether it is whole. */
sonde_chain *sonde_chain_create(const sonde_source_map *map, size_t readings, sonde_pool *pool);

/* Makes data set number `set` from row `set` of the table `truth`, with `precision` times that of the map, and starts
   at the θ that made it. That is a draw from its posterior, so there is nothing to burn in. False if the map overflows.
 */
bool sonde_chain_start(sonde_chain *chain, sonde_draw truth, size_t set, double precision);

/* Another posterior. The normal readings only shape the steps, and minus the log-likelihood is the potential's value,
   which also writes its derivatives by the nodes' strengths. */
typedef struct {
  const double *response, *data; /* R and y */
  size_t linear_count;           /* of the last nodes, whose strengths are Φθ itself */
  double (*potential)(void *context, const double *strengths, double *slopes);
  void *context;
} sonde_chain_target;

/* Starts at these parameters instead. The arrays are copied. */
bool sonde_chain_enter(sonde_chain *chain, const sonde_chain_target *target, const double *parameters, sonde_draw draw,
                       size_t set);

/* θ and the strengths, until the next move. */
const double *sonde_chain_place(const sonde_chain *chain, const double **strengths);

/* About the operations of one step. */
double sonde_chain_cost(const sonde_source_map *map, size_t readings);

/* Proposes a move to a nearly independent point, in about that many steps. True if it is taken. */
bool sonde_chain_move(sonde_chain *chain, size_t steps);

/* Writes the map's other outputs, or η, at every `stride`-th place. */
void sonde_chain_predict(const sonde_chain *chain, size_t stride, double *predictions);
void sonde_chain_noise(const sonde_chain *chain, size_t stride, double *noise);
