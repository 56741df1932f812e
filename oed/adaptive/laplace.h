/* A fast, smooth stand-in for an objective, to guide a search: the model is linearised at draws from the prior, where
   each posterior is normal. It is exact for a linear model, and does not degrade as the data sharpen. */
#pragma once

#include "oed/adaptive/model.h"
#include "oed/design/minimize.h"

typedef struct sonde_laplace sonde_laplace;

/* Takes noise levels and receptor weights from the samples. One draw serves a linear model. It belongs to the pool. */
sonde_status sonde_laplace_create(const sonde_model *model, const sonde_samples *samples,
                                  const sonde_objective *objective, size_t max_draws, sonde_pool *pool,
                                  sonde_laplace **laplace, sonde_error *error);

/* Its context is a sonde_laplace, and its gradient may be NULL. */
sonde_function sonde_laplace_estimate;
