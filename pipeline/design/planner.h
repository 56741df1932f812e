/* Plans of whole measurements for one or more regimes, as JSON; docs/planning.md describes it. Every call is local. */
#pragma once

#include "pipeline/cache/cache.h"
#include "pipeline/design/terms.h"
#include "pipeline/io/json.h"

typedef struct {
  const sonde_deployment *terms;
  uint64_t seed;
  size_t regime_count;
  const char *const *names;
  const sonde_cache *caches; /* with the same candidates */
} sonde_plan_request;

sonde_status sonde_deployment_plan(const sonde_plan_request *request, json_t **plans, sonde_error *error);

/* One plan's sites, as name, place, count, installed and new. `plan` is an object with `counts`. */
sonde_status sonde_plan_write(const char *path, const json_t *plans, const json_t *plan, const sonde_points *candidates,
                              sonde_error *error);
sonde_status sonde_curve_write(const char *path, const json_t *regime, sonde_error *error);

/* The table on the screen. `names` are the candidates'. */
void sonde_plans_print(const json_t *plans, const json_t *names);
