/* The names of a study's outputs: none may be an input, and none may outlive its regime. Every call is local. */
#pragma once

#include "pipeline/config/config.h"

/* Refuses a config that reads a file which a run in this folder would write or remove. */
sonde_status sonde_outputs_check(const char *folder, const sonde_config *config, sonde_error *error);

/* Removes what Sonde wrote for regimes that the config no longer has. */
void sonde_outputs_prune(const char *folder, const sonde_config *config);

bool sonde_is_same_file(const char *path, const char *other);
