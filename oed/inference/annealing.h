/* Sequential Monte Carlo with tempering (Del Moral, Doucet and Jasra, 2006) and Hamiltonian moves. Particles start from
   the prior, and the likelihood's power rises to 1 in stages, with resampling and a few moves at each. Each particle
   then goes on as a Markov chain of its own. */
#pragma once

#include "oed/problem/observation.h"
#include "oed/support/monitor.h"

/* Draws that follow each other are of different particles. The arrays belong to the pool. */
typedef struct {
  size_t count, kept;
  double *predictions; /* count × Q */
  double *parameters;  /* kept × the observation model's width */
  double ess;          /* of the predictions' means, at the least */
} sonde_particle_draws;

/* Keeps at most that many rows of parameters. An effort of 1 takes about ten seconds of one core, at most. */
sonde_status sonde_anneal(const sonde_observation_model *model, uint64_t seed, double effort, size_t most_kept,
                          sonde_monitor *monitor, sonde_pool *pool, sonde_particle_draws *draws, sonde_error *error);
