/* A linear model with the inner samples' covariance, to guide a search where the simulator is not at hand. */
#pragma once

#include "oed/adaptive/model.h"

/* Its parameters are the leading principal components of the observations and predictions. It belongs to the pool. */
sonde_status sonde_linear_fit(const sonde_samples *samples, sonde_pool *pool, sonde_model *model, sonde_error *error);
