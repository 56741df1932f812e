/* The fast sweep: four matrix products around a softmax, with no M × N array. docs/method.md has the algebra. */
#pragma once

#include "oed/estimators/prior/sweep.h"

/* It belongs to the pool, whose `failed` tells whether it is whole. The processor must run the kernel. The tolerances
   are the relative errors allowed in low-rank forms of the observations and of the predictions' features, or 0 for
   none. A low-rank form replaces the problem's observations. */
typedef sonde_sweeper sonde_fused_maker(sonde_centered *problem, const char *kernel, double observation_tolerance,
                                        double feature_tolerance, int threads, sonde_pool *pool);

sonde_fused_maker sonde_fused_create, sonde_single_fused_create;
