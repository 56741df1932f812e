/* What a study is made from, and the fingerprints by which its stored results are known. Every call is local. */
#pragma once

#include "pipeline/config/config.h"
#include "pipeline/io/areas.h"
#include "pipeline/io/points.h"

typedef struct {
  sonde_config config;
  sonde_points candidates, receptors; /* as their files have them; empty where the config gives a count */
  sonde_points outfalls;              /* their values are their rates */
  sonde_reading_sheet readings;       /* as they were parsed; those with times have their candidates */
  double *outfall_log_stds;
  double *leak_chances;     /* by outfall, where one of them leaks: the sum of the probabilities up to it */
  sonde_areas polygon;      /* of the source; without rings where there is none */
  sonde_digest *flows;      /* of each regime's flow */
  sonde_digest physics;     /* of what all regimes share */
  sonde_digest realization; /* the same, but for how many samples and flows there are */
  const char *correction;   /* of what a release before it got wrong in this study, as a clause; or NULL */
} sonde_inputs;

/* Reads and checks everything but the mesh, a model's flow and the caches. */
sonde_status sonde_inputs_read(const char *path, sonde_texts overrides, sonde_pool *pool, sonde_inputs *inputs,
                               sonde_error *error);

/* Refuses a layer that names another coordinate system than the flow's, which may be NULL. */
sonde_status sonde_inputs_check_crs(const sonde_inputs *inputs, const char *crs, sonde_error *error);

/* The flow with the files of one realisation. Heads and a grid that lie beside it take the place of the config's. */
sonde_flow_config sonde_flow_of_realization(sonde_flow_config flow, size_t index, sonde_pool *pool);
sonde_status sonde_digest_flow_files(sonde_digest *digest, const sonde_flow_config *flow, sonde_error *error);

/* The first later regime that has another flow, or else their count. */
size_t sonde_inputs_next_flow(const sonde_inputs *inputs, size_t regime);

/* Adds what a regime on a model's flow has beside its diffusivity. */
void sonde_digest_regime(sonde_digest *digest, const sonde_inputs *inputs, size_t regime);

/* Adds some parts of the config to a digest. Designs and plans also depend on the seed. */
sonde_status sonde_digest_settings(sonde_digest *digest, const sonde_config *config, unsigned parts,
                                   sonde_error *error);
