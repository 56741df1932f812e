/* Plans of whole measurements for one or more regimes, as JSON; docs/formats.md describes it. It is collective. */
#pragma once

#include "oed/estimators/table.h"
#include "pipeline/cache/problem.h"
#include "pipeline/config/config.h"
#include "pipeline/io/json.h"
#include "pipeline/jobs/jobs.h"

typedef struct {
  const sonde_deployment *settings;
  sonde_preference preference;
  size_t regime_count;
  const char *const *names;
  const sonde_cache *caches; /* with the same candidates */
  const double *optima;      /* regime_count × K: the objective's best weights on each whole cache; or NULL */
  sonde_team *team;
  const sonde_journal *journal; /* whose name starts those of its journals; NULL only for a lone process */
} sonde_deployment_request;

sonde_status sonde_deployment_plan(const sonde_deployment_request *request, json_t **plans, sonde_error *error);
