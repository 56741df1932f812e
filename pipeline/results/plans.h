/* Plans, from their JSON to the crew's sheets and the screen. Every call is local. */
#pragma once

#include "pipeline/io/json.h"
#include "pipeline/study/caches.h"

/* The fingerprint of the plans' inputs, after sonde_caches_inspect(). */
sonde_status sonde_plans_hash(const sonde_config *config, const sonde_cache_entry *caches, sonde_digits *hash,
                              sonde_error *error);

/* The stored plans if they have that fingerprint and the config's estimator, or else NULL. */
json_t *sonde_plans_load(const sonde_config *config, const char *path, const sonde_digits *hash);

/* The plans' CSV and GeoJSON files. One that they do not have is removed, lest an earlier study's pass for it. */
sonde_status sonde_plans_write_sheets(const sonde_config *config, const sonde_workspace *workspace, const json_t *plans,
                                      const sonde_cache_entry *first, sonde_error *error);

/* One plan's sites, as name, place, count, installed and new. `plan` is an object with `counts`. */
sonde_status sonde_plan_write(const char *path, const json_t *plans, const json_t *plan, const sonde_points *candidates,
                              sonde_error *error);
sonde_status sonde_schedule_write(const char *path, const json_t *schedule, const sonde_points *candidates,
                                  sonde_error *error);
sonde_status sonde_curve_write(const char *path, const json_t *regime, sonde_error *error);

/* Each receptor's standard deviations; and each site's worth and loss, where the candidates' values are what their
 * cache has installed. */
sonde_status sonde_spreads_write(const char *path, const json_t *plans, const json_t *regime, sonde_error *error);
sonde_status sonde_site_worth_write(const char *path, const json_t *regime, const sonde_points *candidates,
                                    sonde_pool *pool, sonde_error *error);

/* For leaks: the value without each well in turn, and the share of the leaks that is missed at each place. */
sonde_status sonde_failures_write(const char *path, const json_t *failures, sonde_error *error);
sonde_status sonde_missed_write(const char *path, const json_t *map, sonde_error *error);

/* The table on the screen. `names` are the candidates'. */
void sonde_plans_print(const json_t *plans, const json_t *names);

/* Whether they hold what Sonde 0.2.0 alone could store: a plan that a baseline outscored, or an unresolved chance. */
bool sonde_plans_are_superseded(const json_t *plans);
