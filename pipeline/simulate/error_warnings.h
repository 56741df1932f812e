/* Warnings about a regime's numerical error and its mass. */
#pragma once

#include "pipeline/cache/cache.h"
#include "pipeline/io/json.h"
#include "pipeline/study/inputs.h"

/* `values` are those of the source whose errors were assessed. */
void sonde_warn_of_errors(json_t *warnings, const sonde_cache *cache, const double *values, const sonde_inputs *inputs);
