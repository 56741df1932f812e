#include "pipeline/results/plans.h"

#include <strings.h>

#include "pipeline/io/gis.h"
#include "pipeline/io/output.h"
#include "pipeline/results/maps.h"

/* A GIS layer may be several files, so it is known by what is read from them. */
static sonde_status digest_areas(sonde_digest *digest, const sonde_deployment *deployment, sonde_error *error)
{
  char *layer;
  SONDE_SCRATCH(pool);
  SONDE_TRY(sonde_gis_read(deployment->forbidden_areas, deployment->crs, &pool, &layer, error));
  if (!layer) return sonde_digest_file(digest, deployment->forbidden_areas, error);
  sonde_digest_text(digest, layer);
  return SONDE_OK;
}

sonde_status sonde_plans_hash(const sonde_config *config, const sonde_cache_entry *caches, sonde_digits *hash,
                              sonde_error *error)
{
  sonde_digest digest = sonde_digest_start();
  SONDE_TRY(sonde_digest_settings(&digest, config, SONDE_PART_DEPLOYMENT, error));
  if (config->deployment.sites) SONDE_TRY(sonde_digest_file(&digest, config->deployment.sites, error));
  if (config->deployment.forbidden_areas) SONDE_TRY(digest_areas(&digest, &config->deployment, error));
  for (size_t r = 0; r < config->regime_count; r++) {
    sonde_digest_text(&digest, config->regimes[r].name);
    sonde_digest_bytes(&digest, &caches[r].bytes, sizeof(sonde_digest));
  }
  *hash = sonde_digest_finish(digest);
  return SONDE_OK;
}

json_t *sonde_plans_load(const sonde_config *config, const char *path, const sonde_digits *hash)
{
  json_t *plans = sonde_json_load_current(path, hash->text);
  if (sonde_estimator_serves(config, sonde_json_text_at(plans, "estimator_asked"))) return plans;
  json_decref(plans);
  return NULL;
}

bool sonde_plans_are_superseded(const json_t *plans)
{
  const json_t *regimes = json_object_get(plans, "regimes");
  for (size_t r = 0; r < json_array_size(regimes); r++) {
    const json_t *list = json_object_get(json_array_get(regimes, r), "plans");
    const double own = sonde_json_number_at(json_array_get(list, 0), "value");
    if (!strncasecmp(sonde_json_text_at(plans, "objective"), "detect", 6) && own < SONDE_FINEST_CHANCE) return true;
    for (size_t i = 1; i < json_array_size(list); i++) {
      const json_t *baseline = json_array_get(list, i), *gain = json_object_get(baseline, "gain");
      if (json_object_get(baseline, "counts") &&
          sonde_json_number_at(gain, "value") < -0.05 - 4 * sonde_json_number_at(gain, "standard_error"))
        return true;
    }
  }
  return false;
}

static sonde_status write_part(const char *path, const json_t *part,
                               sonde_status (*write)(const char *, const json_t *, sonde_error *), sonde_error *error)
{
  if (part) return write(path, part, error);
  sonde_output_remove(path);
  return SONDE_OK;
}

/* The crew's list and the GIS layers of a regime's plan or, without a regime, of the joint one. */
static sonde_status write_layers(const sonde_workspace *workspace, const sonde_regime *regime, const json_t *plans,
                                 const json_t *plan, const sonde_cache_entry *first, sonde_error *error)
{
  const char *map = sonde_workspace_path(workspace, regime, regime ? "plan.geojson" : "joint_plan.geojson");
  const char *package = sonde_workspace_path(workspace, regime, regime ? "plan.gpkg" : "joint_plan.gpkg");
  const char *list = sonde_workspace_path(workspace, regime, regime ? "schedule.csv" : "joint_schedule.csv");
  const json_t *schedule = json_object_get(plan, "schedule");
  if (schedule) SONDE_TRY(sonde_schedule_write(list, schedule, &first->candidates, error));
  if (!schedule) sonde_output_remove(list);
  SONDE_TRY(sonde_map_write_plan(map, first->crs, plans, plan, &first->candidates, error));
  if (first->crs) return sonde_gis_write_package(map, package, error);
  sonde_output_remove(package);
  return SONDE_OK;
}

sonde_status sonde_plans_write_sheets(const sonde_config *config, const sonde_workspace *workspace, const json_t *plans,
                                      const sonde_cache_entry *first, sonde_error *error)
{
  const sonde_points *candidates = &first->candidates;
  const json_t *regimes = json_object_get(plans, "regimes");
  for (size_t r = 0; r < config->regime_count; r++) {
    const json_t *regime = json_array_get(regimes, r);
    const char *sheet = sonde_workspace_path(workspace, &config->regimes[r], "plan.csv");
    const char *curve = sonde_workspace_path(workspace, &config->regimes[r], "budget_curve.csv");
    const char *spreads = sonde_workspace_path(workspace, &config->regimes[r], "spreads.csv");
    const char *worth = sonde_workspace_path(workspace, &config->regimes[r], "site_worth.csv");
    if (json_object_get(regime, "forecasts")) {
      SONDE_TRY(sonde_spreads_write(spreads, plans, regime, error));
      SONDE_TRY(sonde_site_worth_write(worth, regime, candidates, workspace->pool, error));
    } else {
      sonde_output_remove(spreads);
      sonde_output_remove(worth);
    }
    SONDE_TRY(write_part(sonde_workspace_path(workspace, &config->regimes[r], "failures.csv"),
                         json_object_get(regime, "failures"), sonde_failures_write, error));
    SONDE_TRY(write_part(sonde_workspace_path(workspace, &config->regimes[r], "missed.csv"),
                         json_object_get(regime, "missed_map"), sonde_missed_write, error));
    const json_t *plan = sonde_json_named(json_object_get(regime, "plans"), "plan");
    SONDE_TRY(write_layers(workspace, &config->regimes[r], plans, plan, first, error));
    if (regime) {
      SONDE_TRY(sonde_plan_write(sheet, plans, plan, candidates, error));
      SONDE_TRY(sonde_curve_write(curve, regime, error));
    } else {
      sonde_output_remove(sheet);
      sonde_output_remove(curve);
    }
  }
  const char *sheet = sonde_workspace_path(workspace, NULL, "joint_plan.csv");
  const json_t *joint = sonde_json_named(json_object_get(json_array_get(regimes, 0), "plans"), "joint");
  SONDE_TRY(write_layers(workspace, NULL, plans, joint, first, error));
  if (joint) return sonde_plan_write(sheet, plans, joint, candidates, error);
  sonde_output_remove(sheet);
  return SONDE_OK;
}
