/* A survey's posterior for the chain of oed/mcmc, under any likelihood.

   The chain moves along the surface of some normal readings. Here those only stand in for the true ones, to give its
   steps their shape, and a potential makes up the whole difference. So the posterior is exact, however rough the
   stand-ins. */
#pragma once

#include "oed/inference/chain.h"
#include "oed/problem/observation.h"

/* For the past readings, and those of one design. Threads may share it. */
typedef struct {
  const sonde_observation_model *model;
  const double *design;
  sonde_source_map map; /* its outputs are `rank` stand-ins and then the predictions */
  size_t rank, linear_count;
  size_t count, *candidates; /* that are read */
  size_t *rows, *nodes;      /* by candidate: its place among those, and the node of its bias */
  size_t *origins;           /* by parameter of the map: the survey's */
  double *response;          /* count × nodes, without the biases */
  double *scales, *centres;  /* count: a usual precision's root, and the prior mean times that */
  double *basis;             /* rank × count: the stand-ins, from the scaled readings */
} sonde_lifting;

/* One thread's chain. */
typedef struct sonde_walker sonde_walker;

/* `design` may be NULL. It is borrowed, like the survey, and the rest belongs to the pool. */
sonde_status sonde_lifting_create(const sonde_observation_model *model, const double *design, sonde_pool *pool,
                                  sonde_lifting *lift, sonde_error *error);
sonde_walker *sonde_walker_create(const sonde_lifting *lift, sonde_chain *chain, sonde_pool *pool);

/* Starts the chain at these parameters of the survey. With a design, they are the truth from which data set number
   `set` is drawn. The likelihood is raised to `power`. False if the map overflows. */
bool sonde_walker_start(sonde_walker *walker, const double *parameters, double power, sonde_draw draw, size_t set);

/* Writes the parameters that the chain moves, and returns the log-likelihood there. */
double sonde_walker_place(sonde_walker *walker, double *parameters);
