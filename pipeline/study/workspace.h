/* A study's output folder: its paths and its lock. */
#pragma once

#include "pipeline/config/config.h"
#include "pipeline/jobs/team.h"

typedef struct {
  const char *folder;
  bool force;       /* nothing in it is reused */
  int lock;         /* held by rank 0; or -1 */
  sonde_pool *pool; /* for the paths */
} sonde_workspace;

/* Local. The path of an output file: in the regime's folder or, where that is NULL, in the study's own. */
const char *sonde_workspace_path(const sonde_workspace *workspace, const sonde_regime *regime, const char *file);

/* Collective. Makes and locks the folders, and writes config.resolved.yaml, once a stage's input has proved sound. */
sonde_status sonde_workspace_begin(sonde_workspace *workspace, sonde_team *team, const sonde_config *config,
                                   sonde_error *error);
