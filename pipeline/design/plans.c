#include "pipeline/design/plans.h"

#include <string.h>
#include <unistd.h>

#include "pipeline/design/planner.h"
#include "pipeline/study/caches.h"

sonde_status sonde_plans_check(sonde_study *study, const sonde_points *candidates, sonde_error *error)
{
  sonde_limits limits;
  if (study->config.deployment.budget == 0) return SONDE_OK;
  if (sonde_terms_resolve(&study->config.deployment, candidates, &study->pool, &limits, error) == SONDE_OK)
    return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s: %s", study->config.path, error->message);
}

static sonde_status find_hash(sonde_study *study, sonde_digits *hash, sonde_error *error)
{
  const sonde_config *config = &study->config;
  sonde_digest digest = sonde_digest_start();
  SONDE_TRY(sonde_study_digest_settings(study, SONDE_PART_DEPLOYMENT, &digest, error));
  if (config->deployment.sites) SONDE_TRY(sonde_digest_file(&digest, config->deployment.sites, error));
  for (size_t r = 0; r < config->regime_count; r++) {
    sonde_digest_text(&digest, config->regimes[r].name);
    sonde_digest_bytes(&digest, &study->caches[r].bytes, sizeof(sonde_digest));
  }
  *hash = sonde_digest_finish(digest);
  return SONDE_OK;
}

/* Sets *plans to those of plans.json if they come from these inputs, and otherwise to NULL. */
static sonde_status load(sonde_study *study, sonde_digits *hash, json_t **plans, sonde_error *error)
{
  SONDE_TRY(find_hash(study, hash, error));
  *plans = json_load_file(sonde_study_path(study, NULL, "plans.json"), 0, NULL);
  if (strcmp(sonde_json_text_at(*plans, "input_hash"), hash->text) != 0) {
    json_decref(*plans);
    *plans = NULL;
  }
  return SONDE_OK;
}

/* The joint plan needs all the caches at once. */
static sonde_status compute(sonde_study *study, sonde_pool *pool, json_t **plans, sonde_error *error)
{
  const sonde_config *config = &study->config;
  sonde_cache *caches = sonde_pool_take(pool, config->regime_count, 1, sizeof *caches);
  const char **names = sonde_pool_take(pool, config->regime_count, 1, sizeof *names);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t r = 0; r < config->regime_count; r++) {
    names[r] = config->regimes[r].name;
    SONDE_TRY(sonde_caches_read(study, &config->regimes[r], pool, &caches[r], error));
  }
  return sonde_deployment_plan(
      &(sonde_plan_request){&config->deployment, config->samples.seed, config->regime_count, names, caches}, plans,
      error);
}

/* A file that this study does not have is removed, lest an earlier study's pass for it. */
static sonde_status write_sheets(sonde_study *study, const json_t *plans, const sonde_points *candidates,
                                 sonde_error *error)
{
  const json_t *regimes = json_object_get(plans, "regimes");
  for (size_t r = 0; r < study->config.regime_count; r++) {
    const json_t *regime = json_array_get(regimes, r);
    const char *sheet = sonde_study_path(study, &study->config.regimes[r], "plan.csv");
    const char *curve = sonde_study_path(study, &study->config.regimes[r], "budget_curve.csv");
    if (regime) {
      SONDE_TRY(sonde_plan_write(sheet, plans, sonde_json_named(json_object_get(regime, "plans"), "plan"), candidates,
                                 error));
      SONDE_TRY(sonde_curve_write(curve, regime, error));
    } else {
      unlink(sheet);
      unlink(curve);
    }
  }
  const char *sheet = sonde_study_path(study, NULL, "joint_plan.csv");
  const json_t *joint = sonde_json_named(json_object_get(json_array_get(regimes, 0), "plans"), "joint");
  if (joint) return sonde_plan_write(sheet, plans, joint, candidates, error);
  unlink(sheet);
  return SONDE_OK;
}

static sonde_status make(sonde_study *study, sonde_pool *pool, json_t *results, sonde_error *error)
{
  sonde_digits hash;
  json_t *plans = NULL;
  SONDE_TRY(study->request.force ? find_hash(study, &hash, error) : load(study, &hash, &plans, error));
  const bool reused = plans != NULL;
  if (reused) sonde_team_say(study->team, "plans reused");
  if (!reused) SONDE_TRY(compute(study, pool, &plans, error));
  if (json_object_set_new(results, "deployment", plans) != 0 ||
      json_object_set_new(plans, "input_hash", json_string(hash.text)) != 0)
    return sonde_out_of_memory(error);
  if (!reused) SONDE_TRY(sonde_json_write(sonde_study_path(study, NULL, "plans.json"), plans, error));
  sonde_cache first;
  sonde_pool_release(pool);
  SONDE_TRY(sonde_caches_read(study, study->config.regimes, pool, &first, error));
  return write_sheets(study, plans, &first.candidates, error);
}

sonde_status sonde_plans_make(sonde_study *study, json_t *results, sonde_error *error)
{
  if (study->config.deployment.budget == 0) {
    const bool had_plans = unlink(sonde_study_path(study, NULL, "plans.json")) == 0;
    return had_plans ? write_sheets(study, NULL, NULL, error) : SONDE_OK;
  }
  sonde_pool pool = {0};
  const sonde_status status = make(study, &pool, results, error);
  sonde_pool_release(&pool);
  return status;
}

sonde_status sonde_plans_load(sonde_study *study, json_t *results, sonde_error *error)
{
  const char *path = sonde_study_path(study, NULL, "plans.json");
  if (study->config.deployment.budget == 0) {
    if (access(path, F_OK) != 0) return SONDE_OK;
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s holds plans, but this config has no deployment; repeat the --set options that made them, or "
                      "drop them with `sonde design` or `sonde run`",
                      path);
  }
  sonde_digits hash;
  json_t *plans;
  SONDE_TRY(load(study, &hash, &plans, error));
  if (!plans)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s is missing, or was made from other inputs; `sonde design` or `sonde run` makes it", path);
  return json_object_set_new(results, "deployment", plans) == 0 ? SONDE_OK : sonde_out_of_memory(error);
}
