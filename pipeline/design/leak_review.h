/* What a user asks next of a plan against leaks: what one well's failure costs, what sampling half as often costs, and
   where the leaks lie that it misses. */
#pragma once

#include "oed/plan/plans.h"
#include "pipeline/cache/cache.h"
#include "pipeline/io/json.h"

/* Adds failures, half_as_often and missed_map to a regime's JSON, as far as its scenarios allow. */
sonde_status sonde_leak_review(const sonde_plans *plans, size_t regime, const sonde_cache *cache, json_t *described,
                               sonde_error *error);
