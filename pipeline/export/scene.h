/* A study's files for ParaView. Every call is local. */
#pragma once

#include "pipeline/io/json.h"
#include "pipeline/results/outcome.h"

/* fields.vtu, sensors.vtp and receptors.vtp, as far as the regime has them. `deployment` may be NULL. */
sonde_status sonde_scene_write_regime(const sonde_workspace *workspace, sonde_outcome *outcome,
                                      const sonde_cache_entry *entry, const json_t *deployment, sonde_error *error);

/* view.py, which is the same for every study. */
sonde_status sonde_scene_write_script(const char *path, sonde_error *error);
