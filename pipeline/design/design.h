/* The design stage: designs.h5 and the CSV tables of each regime, the plans, results.json and the summary. */
#pragma once

#include "pipeline/study/caches.h"

/* Local. Refuses design settings and terms of deployment that do not suit these candidates. */
sonde_status sonde_design_check(const sonde_config *config, const sonde_points *candidates, const double *installed,
                                sonde_error *error);

/* Collective, after sonde_caches_inspect(). `kernel` is NULL for the fastest. */
sonde_status sonde_design(sonde_team *team, const sonde_config *config, sonde_workspace *workspace,
                          const sonde_cache_entry *caches, const char *kernel, sonde_error *error);
