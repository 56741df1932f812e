/* Constrained Hamiltonian Monte Carlo on the lifted posterior (Au, Graham and Thiery, 2023), for θ given r readings
   y = R exp(Φθ) + η whose noise η is standard normal.

   Informative data confine θ to a thin, curved sheet, across which ordinary steps must be tiny. But (θ, η) lies exactly
   on the surface that the data define, however precise they are, and this chain moves along that surface. */
#pragma once

#include "oed/problem/source_map.h"
#include "oed/support/random.h"

typedef struct sonde_chain sonde_chain;

/* The map's first `readings` outputs are read. The chain borrows the map, and belongs to the pool, whose `failed` tells
   whether it is whole. */
sonde_chain *sonde_chain_create(const sonde_source_map *map, size_t readings, sonde_pool *pool);

/* A posterior. With a potential, that is minus the log-likelihood, and the normal readings only shape the steps. */
typedef struct {
  const double *response, *data;                                               /* R and y, which the chain borrows */
  double (*potential)(void *context, const double *strengths, double *slopes); /* also writes its gradient; or NULL */
  void *context;
} sonde_chain_target;

/* Starts chain number `set` at these parameters. False if the map overflows. */
bool sonde_chain_start(sonde_chain *chain, const sonde_chain_target *target, const double *parameters, sonde_draw draw,
                       size_t set);

/* Proposes a move to a nearly independent point, in about that many steps. True if it is accepted. */
bool sonde_chain_move(sonde_chain *chain, size_t steps);

/* θ, which η follows, and the strengths. They are valid until the next move. */
const double *sonde_chain_place(const sonde_chain *chain, const double **strengths);

/* Writes the map's other outputs, at every `stride`-th place. */
void sonde_chain_predict(const sonde_chain *chain, size_t stride, double *predictions);

/* About the operations of one step. */
double sonde_chain_cost(const sonde_source_map *map, size_t readings);
