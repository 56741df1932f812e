/* The physics stage: flow.h5, and cache.h5, fresh.h5 and fields.h5 for each regime. */
#pragma once

#include "pipeline/simulate/domain.h"
#include "pipeline/study/caches.h"

/* Collective. Solves the regimes that are not `current`. */
sonde_status sonde_simulate(sonde_team *team, const sonde_inputs *inputs, sonde_domain *domain,
                            sonde_workspace *workspace, const sonde_cache_entry *caches, const bool *current,
                            sonde_error *error);
