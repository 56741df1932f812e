/* From a caller's terms to the sites and limits of a brief. */
#pragma once

#include "oed/plan/plans.h"

/* The brief has its knowledge. The arrays belong to the pool. */
sonde_status sonde_terms_take(const sonde_terms *terms, sonde_pool *pool, sonde_brief *brief, sonde_error *error);
