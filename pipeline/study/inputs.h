/* What a study is made from, and the fingerprints by which its stored results are known. Every call is local. */
#pragma once

#include "pipeline/config/config.h"
#include "pipeline/io/digest.h"

typedef struct {
  sonde_config config;
  sonde_points candidates, receptors; /* as their files have them; empty where the config gives a count */
  sonde_points outfalls;              /* their values are their rates */
  double *outfall_log_stds;
  sonde_digest flow, physics; /* of the flow's inputs, and of those that all regimes share */
  const char *correction;     /* of what a release before it got wrong in this study, as a clause; or NULL */
} sonde_inputs;

/* Reads and checks everything but the mesh and the caches. */
sonde_status sonde_inputs_read(const char *path, sonde_texts overrides, sonde_pool *pool, sonde_inputs *inputs,
                               sonde_error *error);

/* Adds some parts of the config to a digest. Designs and plans also depend on the seed. */
sonde_status sonde_digest_settings(sonde_digest *digest, const sonde_config *config, unsigned parts,
                                   sonde_error *error);
