/* For searches, whose designs each differ from the last at a few sites: H = I + AᵀA is kept from one to the next, and
   several draws are factored at once, one in each lane of a vector. gaussian.c has the notation. */
#pragma once

#include "oed/inference/linearization.h"

typedef struct sonde_running_sum sonde_running_sum;

/* For Jacobians with slopes and leaders. It belongs to the pool, and is NULL if memory runs out. */
sonde_running_sum *sonde_running_sum_create(const sonde_jacobians *t, size_t draws, sonde_pool *pool);

/* Writes each draw's Q variances and its information gain. */
void sonde_running_sum_solve(sonde_running_sum *sum, const double *design, double *variances, double *informations);
