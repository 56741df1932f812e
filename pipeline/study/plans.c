#include "pipeline/study/plans.h"

#include <string.h>
#include <unistd.h>

#include "pipeline/deployment/deployment.h"

sonde_status sonde_plans_check(sonde_study *study, const sonde_points *candidates, sonde_error *error)
{
  sonde_limits limits;
  if (study->config.deployment.budget == 0) return SONDE_OK;
  if (sonde_terms_resolve(&study->config.deployment, candidates, &study->pool, &limits, error) == SONDE_OK)
    return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s: %s", study->config.path, error->message);
}

static sonde_status read_inputs(sonde_study *study, sonde_pool *pool, sonde_plan_request *request, sonde_digits *hash,
                                sonde_error *error)
{
  const sonde_config *config = &study->config;
  sonde_cache *caches = sonde_pool_take(pool, config->regime_count, 1, sizeof *caches);
  const char **names = sonde_pool_take(pool, config->regime_count, 1, sizeof *names), *settings;
  sonde_digest digest = sonde_digest_start();
  if (pool->failed) return sonde_out_of_memory(error);
  *request = (sonde_plan_request){&config->deployment, config->samples.seed, config->regime_count, names, caches};
  SONDE_TRY(sonde_config_format(config, SONDE_PART_DEPLOYMENT, pool, &settings, error));
  sonde_digest_text(&digest, settings);
  sonde_digest_bytes(&digest, &request->seed, sizeof request->seed);
  if (config->deployment.sites) SONDE_TRY(sonde_digest_file(&digest, config->deployment.sites, error));
  for (size_t r = 0; r < config->regime_count; r++) {
    sonde_digest_text(&digest, names[r] = config->regimes[r].name);
    SONDE_TRY(sonde_study_read_cache(study, &config->regimes[r], pool, &caches[r], error));
    SONDE_TRY(sonde_digest_file(&digest, sonde_study_cache_path(study, &config->regimes[r]), error));
  }
  *hash = sonde_digest_finish(digest);
  return SONDE_OK;
}

static sonde_status obtain(sonde_study *study, bool may_compute, const sonde_plan_request *request, const char *hash,
                           json_t *results, sonde_error *error)
{
  const char *path = sonde_study_path(study, NULL, "plans.json");
  json_t *plans = may_compute && study->request.force ? NULL : json_load_file(path, 0, NULL);
  const bool current = !strcmp(sonde_json_text_at(plans, "input_hash"), hash);
  if (current && may_compute) sonde_team_say(study->team, "plans reused");
  if (!current) {
    json_decref(plans);
    if (!may_compute)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s is missing, or was made from other inputs; `sonde design` or `sonde run` makes it", path);
    SONDE_TRY(sonde_deployment_plan(request, &plans, error));
    json_object_set_new(plans, "input_hash", json_string(hash));
  }
  if (json_object_set_new(results, "deployment", plans) != 0) return sonde_out_of_memory(error);
  return current ? SONDE_OK : sonde_json_write(path, plans, error);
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

sonde_status sonde_plans_add(sonde_study *study, bool may_compute, json_t *results, sonde_error *error)
{
  if (study->config.deployment.budget == 0) {
    const bool had_plans = unlink(sonde_study_path(study, NULL, "plans.json")) == 0;
    return had_plans ? write_sheets(study, NULL, NULL, error) : SONDE_OK;
  }
  sonde_pool pool = {0};
  sonde_plan_request request;
  sonde_digits hash;
  sonde_status status = read_inputs(study, &pool, &request, &hash, error);
  if (status == SONDE_OK) status = obtain(study, may_compute, &request, hash.text, results, error);
  if (status == SONDE_OK)
    status = write_sheets(study, json_object_get(results, "deployment"), &request.caches->candidates, error);
  sonde_pool_release(&pool);
  return status;
}
