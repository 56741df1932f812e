/* A deployment's settings, which name sites, turned into limits on their counts. */
#pragma once

#include "oed/plan/constraints.h"
#include "pipeline/config/config.h"
#include "pipeline/io/points.h"

/* The sites' values, if any, are the measurements that their cache has installed; those take no more. Refuses unknown
 * names, and requests that cannot be met. The arrays belong to the pool. */
sonde_status sonde_terms_resolve(const sonde_deployment *deployment, const sonde_points *sites, sonde_pool *pool,
                                 sonde_constraints *limits, sonde_error *error);
