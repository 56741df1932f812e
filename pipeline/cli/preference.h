/* The flags that choose and tune an estimator. */
#pragma once

#include "oed/estimators/table.h"
#include "pipeline/cache/cache.h"
#include "pipeline/cli/arguments.h"
#include "pipeline/io/json.h"

sonde_status sonde_arguments_preference(const sonde_arguments *arguments, sonde_preference *preference,
                                        sonde_error *error);

/* Reads the command's cache. With --readings it gets their posterior, and *forecast is set, and printed unless JSON is
   wanted. */
sonde_status sonde_arguments_cache(const sonde_arguments *arguments, const sonde_preference *preference,
                                   sonde_cache *cache, json_t **forecast, sonde_error *error);
