/* The export stage: ParaView's files, the figures and the report, from what the other stages stored. */
#pragma once

#include "pipeline/study/caches.h"

/* Local, after sonde_caches_inspect(). */
sonde_status sonde_export(const sonde_config *config, const sonde_workspace *workspace, const sonde_cache_entry *caches,
                          sonde_error *error);
