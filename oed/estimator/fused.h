/* The fast sweep: four matrix products around a softmax, with no M × N array. docs/method.md has the algebra. */
#pragma once

#include "oed/estimator/problem.h"
#include "oed/kernel/kernel.h"

typedef struct sonde_fused sonde_fused;

/* Belongs to the pool, whose `failed` tells whether it is whole. The tolerances are the relative errors allowed in
   low-rank forms of the observations and of the predictions' features, or 0 for none. A low-rank form replaces the
   problem's observations. */
sonde_fused *sonde_fused_create(sonde_problem *problem, const sonde_kernel *kernel, double observation_tolerance,
                                double feature_tolerance, int threads, sonde_pool *pool);
void sonde_fused_sweep(sonde_fused *fused, const sonde_sweep *sweep);
