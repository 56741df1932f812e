#include "pipeline/export/export.h"

#include <string.h>
#include <unistd.h>

#include "pipeline/export/figures.h"
#include "pipeline/export/scene.h"
#include "pipeline/io/ledger.h"
#include "pipeline/io/output.h"
#include "pipeline/jobs/progress.h"
#include "pipeline/report/report.h"
#include "pipeline/results/plans.h"
#include "pipeline/results/results.h"
#include "pipeline/study/outputs.h"

typedef struct {
  const sonde_config *config;
  const sonde_workspace *workspace;
  const sonde_cache_entry *caches;
  json_t *results;
  sonde_digest inputs; /* of the figures */
} stage;

static sonde_status check_stored(const stage *s, const sonde_cache_entry *entry, sonde_error *error)
{
  SONDE_TRY(sonde_outcome_check_stored(s->config, entry, error));
  if (s->config->imported || entry->has_fields) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s is missing or does not match the cache; `sonde run` renews both",
                    entry->fields);
}

static sonde_status add_plans(stage *s, sonde_error *error)
{
  const char *path = sonde_workspace_path(s->workspace, NULL, "plans.json");
  if (!sonde_deployment_is_wanted(&s->config->deployment)) {
    if (access(path, F_OK) != 0) return SONDE_OK;
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s holds plans, but this config has no deployment; repeat the --set options that made them, or "
                      "drop them with `sonde design` or `sonde run`",
                      path);
  }
  sonde_digits hash;
  SONDE_TRY(sonde_plans_hash(s->config, s->caches, &hash, error));
  json_t *plans = sonde_plans_load(s->config, path, &hash);
  if (plans) return json_object_set_new(s->results, "deployment", plans) == 0 ? SONDE_OK : sonde_out_of_memory(error);
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s is missing, or was made from other inputs; `sonde design` or `sonde run` makes it", path);
}

static sonde_status export_regime(stage *s, const sonde_cache_entry *entry, sonde_error *error)
{
  sonde_outcome outcome;
  sonde_status status = sonde_outcome_open(s->config, entry, &outcome, error);
  if (status == SONDE_OK) status = sonde_outcome_load(&outcome, error);
  if (status == SONDE_OK)
    status = sonde_scene_write_regime(s->workspace, &outcome, entry, json_object_get(s->results, "deployment"), error);
  if (status == SONDE_OK) status = sonde_results_add(s->results, &outcome, error);
  sonde_digest_text(&s->inputs, outcome.hash.text);
  sonde_outcome_close(&outcome);
  return status;
}

/* Each figure of the index has two files. NULL follows the last. */
static const char *figure_file(const sonde_workspace *workspace, const json_t *index, size_t number)
{
  const char *name = sonde_json_text_at(json_array_get(json_object_get(index, "figures"), number / 2), "name");
  if (!*name || strchr(name, '/')) return NULL;
  return sonde_workspace_path(workspace, NULL,
                              sonde_text_format(workspace->pool, "figures/%s.%s", name, number % 2 ? "pdf" : "png"));
}

/* figures/index.json, if it and all its figures come from these inputs. */
static json_t *current_figures(const sonde_workspace *workspace, const char *hash)
{
  json_t *index = sonde_json_load_current(sonde_workspace_path(workspace, NULL, "figures/index.json"), hash);
  for (size_t i = 0; i < 2 * json_array_size(json_object_get(index, "figures")); i++) {
    const char *file = figure_file(workspace, index, i);
    if (file && access(file, R_OK) == 0) continue;
    json_decref(index);
    return NULL;
  }
  return index;
}

/* Those of an earlier study go, whether or not new ones can be drawn. */
static void remove_figures(const sonde_workspace *workspace)
{
  const char *path = sonde_workspace_path(workspace, NULL, "figures/index.json"), *file;
  json_t *index = json_load_file(path, 0, NULL);
  for (size_t i = 0; (file = figure_file(workspace, index, i)); i++) sonde_output_remove(file);
  json_decref(index);
  unlink(path);
}

static sonde_status write_report(const stage *s, sonde_error *error)
{
  const sonde_digits hash = sonde_digest_finish(s->inputs);
  json_t *index = s->workspace->force ? NULL : current_figures(s->workspace, hash.text);
  sonde_status drawn = SONDE_OK;
  if (!index) {
    const sonde_progress progress = sonde_progress_start("figures", 1, true);
    const char *file;
    remove_figures(s->workspace);
    drawn = sonde_figures_draw("study", s->workspace->folder, hash.text, error);
    index = current_figures(s->workspace, hash.text);
    for (size_t i = 0; (file = figure_file(s->workspace, index, i)); i++) sonde_ledger_record(file);
    sonde_progress_finish(&progress, index != NULL);
  }
  const sonde_status status =
      sonde_report_write(s->workspace, s->caches, s->results, json_object_get(index, "figures"), error);
  json_decref(index);
  return status == SONDE_OK ? drawn : status;
}

static sonde_status export_all(stage *s, sonde_error *error)
{
  const char *script = sonde_workspace_path(s->workspace, NULL, "view.py");
  const char *results = sonde_workspace_path(s->workspace, NULL, "results.json");
  for (size_t i = 0; i < s->config->regime_count; i++) SONDE_TRY(check_stored(s, &s->caches[i], error));
  SONDE_TRY(add_plans(s, error));
  for (size_t i = 0; i < s->config->regime_count; i++) SONDE_TRY(export_regime(s, &s->caches[i], error));
  sonde_outputs_prune(s->workspace->folder, s->config);
  SONDE_TRY(sonde_json_write(results, s->results, error));
  SONDE_TRY(sonde_digest_file(&s->inputs, results, error));
  const bool placed = json_is_array(json_object_get(json_object_get(s->results, "candidates"), "coordinates"));
  if (placed)
    SONDE_TRY(sonde_scene_write_script(script, error));
  else
    sonde_output_remove(script);
  SONDE_TRY(write_report(s, error));
  printf(placed ? "Read %s, or look at the designs with: paraview --script=%s\n" : "Read %s\n",
         sonde_workspace_path(s->workspace, NULL, "report.html"), script);
  return SONDE_OK;
}

sonde_status sonde_export(const sonde_config *config, const sonde_workspace *workspace, const sonde_cache_entry *caches,
                          sonde_error *error)
{
  stage s = {config, workspace, caches, sonde_results_create(config), sonde_digest_start()};
  const sonde_status status = s.results ? export_all(&s, error) : sonde_out_of_memory(error);
  json_decref(s.results);
  return status;
}
