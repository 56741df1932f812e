/* An observation model's posterior, in the form that the chain of chain.h takes.

   The chain moves along the surface of a few normal readings: the principal components of the real ones. In the
   simplest case those are sufficient, and their noise is standard normal again. Under any other likelihood they are
   pseudo-observations that only shape the steps, and a potential makes up the whole difference. The posterior is then
   exact, however rough they are. */
#pragma once

#include "oed/inference/chain.h"
#include "oed/problem/observation.h"

/* For the past readings, and those of one design. Threads may share it. */
typedef struct {
  const sonde_observation_model *model;
  const double *design;
  bool sufficient;
  sonde_source_map map;      /* its outputs are `rank` components and then the predictions */
  size_t rank, draws;        /* The components are those of that many draws from the prior. */
  double *variances;         /* of the components under the prior, falling */
  size_t count, *candidates; /* that are read */
  size_t *rows, *nodes;      /* by candidate: its place among those, and the node of its bias */
  size_t *origins;           /* by parameter of the map: the observation model's */
  double *response;          /* count × nodes, without the biases */
  double *scales, *centres;  /* count: a usual precision's root, and the prior mean times that */
  double *basis;             /* rank × count: the components, from the scaled readings */
} sonde_lifting;

/* `design` may be NULL. It is borrowed, like the model, and the rest belongs to the pool. Where the components are
   `sufficient`, those that are left out could lower no variance by over 0.2%. */
sonde_status sonde_lifting_create(const sonde_observation_model *model, const double *design, bool sufficient,
                                  sonde_pool *pool, sonde_lifting *lifting, sonde_error *error);

/* One thread's chain, with the data set that it is on. */
typedef struct {
  const sonde_lifting *lifting;
  sonde_chain *chain;
  double power;
  size_t tally_count;
  sonde_tally *tallies;
  double *parameters, *strengths;  /* of the map */
  double *values, *slopes;         /* by reading: c, and the potential's derivative by it */
  double *weights, *targets;       /* by reading: its pseudo-observation's precision, and that times its value */
  double *scaled, *factor;         /* rank × count, and rank × rank */
  double *response, *data, *shift; /* rank × nodes, and twice rank */
} sonde_walker;

/* One for each thread, from the pool. */
sonde_walker *sonde_walkers_create(const sonde_lifting *lifting, int threads, sonde_pool *pool);

/* Starts the chain at these parameters of the observation model. With a design, they are the truth from which data set
   number `set` is drawn, so that there is nothing to burn in. The likelihood is raised to `power`; sufficient
   components are drawn with that share of their precision. False if the map overflows. */
bool sonde_walker_start(sonde_walker *walker, const double *parameters, double power, sonde_draw draw, size_t set);

/* Writes the parameters that the chain moves, and returns the log-likelihood there. */
double sonde_walker_place(sonde_walker *walker, double *parameters);
