/* A study and its stages. A function that takes a study is collective, unless it is said to be local. */
#pragma once

#include "pipeline/cache/cache.h"
#include "pipeline/config/config.h"
#include "pipeline/io/digest.h"
#include "pipeline/jobs/team.h"

/* Part of every stored result's fingerprint. Change one with a correction that alters that stage's results: they are
   then made again. Otherwise a later release opens them as they are. */
#define SONDE_PHYSICS_REVISION "physics 1"
#define SONDE_DESIGN_REVISION "design 1"

/* What the command line asks for. */
typedef struct {
  const char *config;
  const char *folder; /* NULL for out/<the config's name> */
  sonde_texts overrides, petsc_options;
  const char *kernel; /* NULL for the fastest */
  bool writes;        /* into the folder */
  bool force;         /* reuse nothing */
} sonde_request;

typedef struct {
  sonde_team *team;
  sonde_request request;
  sonde_pool pool;
  sonde_config config;
  sonde_points candidates, receptors;     /* as their files have them; empty where the config gives a count */
  sonde_digest flow;                      /* of the inputs of the flow */
  sonde_digest physics;                   /* of the inputs that all regimes share */
  const struct sonde_cache_facts *caches; /* by regime; NULL until they are surveyed */
  const char *kernel;                     /* the name of the estimator's kernel */
  int lock;                               /* on the folder, held by rank 0; or -1 */
} sonde_study;

/* Reads and checks everything but the mesh, and locks the folder if it exists. Close the study even if this fails. */
sonde_status sonde_study_open(sonde_team *team, const sonde_request *request, sonde_study *study, sonde_error *error);
void sonde_study_close(sonde_study *study);

/* Local. The path of an output file: in the regime's folder or, where that is NULL, in the study's own. */
const char *sonde_study_path(sonde_study *study, const sonde_regime *regime, const char *file);

/* Local. Adds some parts of the config to a digest. Designs and plans also depend on the seed. */
sonde_status sonde_study_digest_settings(sonde_study *study, unsigned parts, sonde_digest *digest, sonde_error *error);

/* Makes the output folders and writes config.resolved.yaml. A stage calls it once its input has proved sound. */
sonde_status sonde_study_begin_output(sonde_study *study, sonde_error *error);

/* ---- Stages ---- */

typedef sonde_status sonde_stage(sonde_study *study, sonde_error *error);

sonde_stage sonde_stage_check;    /* prints what the mesh and the points hold */
sonde_stage sonde_stage_simulate; /* flow.h5, and cache.h5, fresh.h5 and fields.h5 for each regime */
sonde_stage sonde_stage_design;   /* designs.h5, the CSV tables and results.json; prints the summary */
sonde_stage sonde_stage_export;   /* the VTK files, view.py, the figures and the report */
sonde_stage sonde_stage_run;      /* those three in turn, or the last two if the config names its caches */
