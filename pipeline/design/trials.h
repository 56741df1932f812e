/* The jobs of the design stage: first those that make designs or need none, then those that score the optima. */
#pragma once

#include "pipeline/results/outcome.h"

/* Collective. Chooses the outcome's method, and fills its records. Jobs that the journals have from an interrupted run
   are not run again. `fresh` is the path of the second cache, if the outcome has one. */
sonde_status sonde_trials_run(sonde_team *team, sonde_preference preference, sonde_outcome *outcome, const char *fresh,
                              const char *journals, sonde_error *error);
