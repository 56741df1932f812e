/* The flags that choose and tune an estimator. */
#pragma once

#include "oed/methods/analyst.h"
#include "pipeline/cli/arguments.h"

sonde_status sonde_arguments_preference(const sonde_arguments *arguments, sonde_preference *preference,
                                        sonde_error *error);
