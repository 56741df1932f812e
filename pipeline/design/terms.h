/* A deployment's settings, which name candidates, turned into limits on their counts. */
#pragma once

#include "oed/design/limits.h"
#include "pipeline/config/config.h"
#include "pipeline/io/points.h"

/* Refuses names that are no candidates, and requests that cannot be met. The arrays belong to the pool. */
sonde_status sonde_terms_resolve(const sonde_deployment *deployment, const sonde_points *candidates, sonde_pool *pool,
                                 sonde_limits *limits, sonde_error *error);
