/* Warnings about a regime's numerical error and its mass. */
#pragma once

#include "pipeline/cache/cache.h"
#include "pipeline/io/json.h"

/* `tolerance` is the config's, or 0. */
void sonde_warn_of_errors(json_t *warnings, const sonde_cache *cache, const double *values, double tolerance);
