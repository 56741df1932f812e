#include "pipeline/design/design.h"

#include <string.h>
#include <strings.h>

#include "oed/kernel/kernel.h"
#include "oed/risk/objective.h"
#include "pipeline/cache/store.h"
#include "pipeline/design/constraints.h"
#include "pipeline/design/planner.h"
#include "pipeline/design/trials.h"
#include "pipeline/io/output.h"
#include "pipeline/io/sites.h"
#include "pipeline/jobs/journal.h"
#include "pipeline/results/forecast.h"
#include "pipeline/results/maps.h"
#include "pipeline/results/plans.h"
#include "pipeline/results/results.h"
#include "pipeline/study/outputs.h"

typedef struct {
  sonde_team *team;
  const sonde_config *config;
  sonde_workspace *workspace;
  const sonde_cache_entry *caches;
  const char *kernel;
  json_t *results;
  double *optima; /* for the planner, where it would seek the same ones */
  sonde_pool pool;
} stage;

sonde_status sonde_design_check(const sonde_config *config, const sonde_points *candidates, const double *installed,
                                sonde_error *error)
{
  const size_t designs = config->design.objectives.count * (config->design.bootstrap + config->design.budgets.count);
  if (designs > SONDE_STORE_MAX_VALUES / (SONDE_OPTIMUM_WEIGHTS + candidates->count))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: the results would hold over 5e8 weights; use fewer resamples or budgets", config->path);
  if (!sonde_deployment_is_wanted(&config->deployment)) return SONDE_OK;
  sonde_pool pool = {0};
  sonde_site_list sites;
  sonde_status status = sonde_sites_gather(candidates, installed, &pool, &sites, error);
  if (status == SONDE_OK)
    status = sonde_deployment_constraints(&config->deployment, &sites, (sonde_listener){0}, &pool,
                                          &(sonde_constraints){0}, error);
  sonde_pool_release(&pool);
  return status == SONDE_OK ? status : sonde_fail(error, status, "%s: %s", config->path, error->message);
}

static sonde_status find_outcome(stage *s, const sonde_cache_entry *entry, sonde_outcome *outcome, sonde_error *error)
{
  const char *journals = sonde_workspace_path(s->workspace, entry->regime, ".journal");
  const bool writer = s->team->rank == 0, force = s->workspace->force;
  *outcome = (sonde_outcome){0};
  SONDE_TRY(sonde_team_agree(s->team, writer ? sonde_posterior_renew(entry, force, error) : SONDE_OK, error));
  SONDE_TRY(sonde_outcome_open(s->config, entry, outcome, error));
  if (!outcome->objective_count) return sonde_outcome_load(outcome, error);
  bool current = writer && !force && sonde_outcome_load(outcome, error) == SONDE_OK &&
                 !sonde_outcome_is_superseded(outcome) && (!s->kernel || !strcmp(outcome->kernel, s->kernel));
  SONDE_TRY(sonde_team_share(s->team, &current, error));
  if (current) {
    sonde_team_say(s->team, "%s: designs reused (%s kernel)", entry->regime->name, outcome->kernel);
    return SONDE_OK;
  }
  const sonde_kernel *kernel;
  SONDE_TRY(sonde_kernel_choose(s->kernel, &kernel, error));
  outcome->kernel = kernel ? kernel->name : "plain";
  if (writer && force) sonde_journal_discard(journals);
  SONDE_TRY(sonde_trials_run(s->team, sonde_config_preference(s->config, outcome->kernel), outcome, entry->fresh,
                             journals, error));
  if (!writer) return SONDE_OK;
  SONDE_TRY(sonde_outcome_save(outcome, error));
  sonde_journal_discard(journals);
  return SONDE_OK;
}

/* Rank 0 alone is sure to have the outcome's records. */
static sonde_status keep_optimum(stage *s, size_t regime, const sonde_outcome *outcome, sonde_error *error)
{
  const size_t K = s->caches->candidates.count;
  for (size_t i = 0; i < outcome->objective_count; i++) {
    sonde_levels *levels;
    SONDE_TRY(sonde_objectives_resolve(&s->config->objectives[i], 1, &s->pool, &levels, error));
    const bool smoothed = s->config->design.smoothing > 0 && sonde_levels_steepness(levels) > 0; /* a plan's is not */
    if (smoothed || strcasecmp(s->config->design.objectives.items[i], s->config->deployment.objective) != 0) continue;
    if (!s->optima) s->optima = sonde_pool_doubles(&s->pool, s->config->regime_count, K);
    if (!s->optima) return sonde_out_of_memory(error);
    if (s->team->rank == 0) memcpy(s->optima + regime * K, sonde_outcome_weights(outcome, i), K * sizeof *s->optima);
  }
  return s->optima ? sonde_team_merge(s->team, s->optima + regime * K, K, error) : SONDE_OK;
}

static sonde_status publish(stage *s, size_t regime, sonde_outcome *outcome, sonde_error *error)
{
  SONDE_TRY(sonde_tables_write(s->workspace, outcome, error));
  SONDE_TRY(sonde_map_write_designs(sonde_workspace_path(s->workspace, outcome->regime, "designs.geojson"),
                                    s->caches->crs, outcome, error));
  SONDE_TRY(sonde_results_add(s->results, outcome, error));
  return sonde_forecast_write(
      sonde_workspace_path(s->workspace, outcome->regime, "forecast.csv"),
      sonde_workspace_path(s->workspace, outcome->regime, "reading_fit.csv"),
      json_object_get(json_array_get(json_object_get(s->results, "regimes"), regime), "forecast"), error);
}

/* The joint plan needs all the caches at once. */
static sonde_status search_plans(stage *s, const sonde_journal *journal, json_t **plans, sonde_error *error)
{
  const size_t count = s->config->regime_count;
  sonde_cache *caches = sonde_pool_take(&s->pool, count, 1, sizeof *caches);
  const char **names = sonde_pool_take(&s->pool, count, 1, sizeof *names);
  if (s->pool.failed) return sonde_out_of_memory(error);
  for (size_t r = 0; r < count; r++) {
    names[r] = s->caches[r].regime->name;
    SONDE_TRY(sonde_posterior_open(&s->caches[r], &s->pool, &caches[r], &(sonde_forecast){0}, error));
  }
  const sonde_deployment_request request = {&s->config->deployment,
                                            sonde_config_preference(s->config, s->kernel),
                                            count,
                                            names,
                                            caches,
                                            s->optima,
                                            s->team,
                                            journal};
  SONDE_TRY(sonde_deployment_plan(&request, plans, error));
  json_object_set_new(*plans, "estimator_asked", json_string(s->config->design.estimator));
  return SONDE_OK;
}

static sonde_status make_plans(stage *s, sonde_error *error)
{
  const char *path = sonde_workspace_path(s->workspace, NULL, "plans.json");
  const bool writer = s->team->rank == 0;
  if (!sonde_deployment_is_wanted(&s->config->deployment))
    return writer && sonde_output_remove(path)
               ? sonde_plans_write_sheets(s->config, s->workspace, NULL, s->caches, error)
               : SONDE_OK;
  sonde_digits hash;
  SONDE_TRY(sonde_plans_hash(s->config, s->caches, &hash, error));
  const sonde_journal journal = {sonde_workspace_path(s->workspace, NULL, ".journal"),
                                 sonde_text_format(&s->pool, "%s-%s", hash.text, s->config->design.estimator)};
  json_t *plans = s->workspace->force || !writer ? NULL : sonde_plans_load(s->config, path, &hash);
  if (sonde_plans_are_superseded(plans)) json_decref(plans), plans = NULL;
  bool reused = plans != NULL;
  if (writer && s->workspace->force) sonde_journal_discard(journal.folder);
  SONDE_TRY(sonde_team_share(s->team, &reused, error));
  if (reused) sonde_team_say(s->team, "plans reused");
  if (!reused) SONDE_TRY(search_plans(s, &journal, &plans, error));
  if (plans && (json_object_set_new(s->results, "deployment", plans) != 0 ||
                json_object_set_new(plans, "input_hash", json_string(hash.text)) != 0))
    return sonde_out_of_memory(error);
  if (!writer) return SONDE_OK;
  if (!reused) SONDE_TRY(sonde_json_write(path, plans, error));
  sonde_journal_discard(journal.folder);
  return sonde_plans_write_sheets(s->config, s->workspace, plans, s->caches, error);
}

static void print_forecasts(stage *s)
{
  const json_t *deployment = json_object_get(s->results, "deployment");
  for (size_t r = 0; r < s->config->regime_count && s->config->readings.file; r++) {
    const char *next =
        sonde_phrase_next_round(deployment, json_array_get(json_object_get(deployment, "regimes"), r), &s->pool);
    sonde_forecast_print(s->config->regimes[r].name,
                         json_object_get(json_array_get(json_object_get(s->results, "regimes"), r), "forecast"));
    if (next) printf("  %s\n", next);
  }
}

static sonde_status design(stage *s, sonde_error *error)
{
  SONDE_TRY(sonde_workspace_begin(s->workspace, s->team, s->config, error));
  for (size_t r = 0; r < s->config->regime_count; r++) {
    sonde_outcome outcome;
    sonde_status status = find_outcome(s, &s->caches[r], &outcome, error);
    if (status == SONDE_OK) status = keep_optimum(s, r, &outcome, error);
    if (status == SONDE_OK && s->team->rank == 0) status = publish(s, r, &outcome, error);
    sonde_outcome_close(&outcome);
    SONDE_TRY(status);
  }
  SONDE_TRY(make_plans(s, error));
  if (s->team->rank != 0) return SONDE_OK;
  sonde_outputs_prune(s->workspace->folder, s->config);
  SONDE_TRY(sonde_json_write(sonde_workspace_path(s->workspace, NULL, "results.json"), s->results, error));
  sonde_summary_print(s->results);
  sonde_plans_print(json_object_get(s->results, "deployment"),
                    json_object_get(json_object_get(s->results, "candidates"), "names"));
  print_forecasts(s);
  return SONDE_OK;
}

sonde_status sonde_design(sonde_team *team, const sonde_config *config, sonde_workspace *workspace,
                          const sonde_cache_entry *caches, const char *kernel, sonde_error *error)
{
  stage s = {team, config, workspace, caches, kernel, .results = sonde_results_create(config)};
  const sonde_status status = s.results ? design(&s, error) : sonde_out_of_memory(error);
  json_decref(s.results);
  sonde_pool_release(&s.pool);
  return sonde_team_agree(team, status, error);
}
