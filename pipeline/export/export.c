/* The export stage: ParaView's files, the figures and the report, from what the other stages stored. */
#include <string.h>
#include <unistd.h>

#include "pipeline/cache/field_file.h"
#include "pipeline/design/plans.h"
#include "pipeline/export/figures.h"
#include "pipeline/export/report.h"
#include "pipeline/export/scene.h"
#include "pipeline/jobs/progress.h"
#include "pipeline/results/results.h"
#include "pipeline/study/caches.h"

/* What the report is made from. */
typedef struct {
  json_t *results;
  sonde_digest inputs; /* of the figures */
} findings;

static sonde_status check_stored(sonde_study *study, const sonde_regime *regime, sonde_error *error)
{
  SONDE_TRY(sonde_outcome_check_stored(study, regime, error));
  if (study->config.imported ||
      (sonde_caches_facts(study, regime)->simulated && sonde_field_file_is_current(study, regime)))
    return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s is missing or does not match the cache; `sonde run` renews both",
                    sonde_study_path(study, regime, "fields.h5"));
}

static sonde_status export_regime(sonde_study *study, const sonde_regime *regime, findings *found, sonde_error *error)
{
  sonde_outcome outcome;
  sonde_status status = sonde_outcome_open(study, regime, &outcome, error);
  if (status == SONDE_OK) status = sonde_outcome_load(study, &outcome, error);
  if (status == SONDE_OK)
    status = sonde_scene_write_regime(study, &outcome, json_object_get(found->results, "deployment"), error);
  if (status == SONDE_OK) status = sonde_results_add(found->results, study, &outcome, error);
  sonde_digest_text(&found->inputs, outcome.hash.text);
  sonde_outcome_close(&outcome);
  return status;
}

/* figures/index.json, if it and all its figures come from these inputs. */
static json_t *current_figures(sonde_study *study, const char *hash)
{
  json_t *index = json_load_file(sonde_study_path(study, NULL, "figures/index.json"), 0, NULL);
  const json_t *figures = json_object_get(index, "figures");
  bool current = !strcmp(sonde_json_text_at(index, "input_hash"), hash);
  for (size_t i = 0; i < 2 * json_array_size(figures) && current; i++) {
    const char *name = sonde_json_text_at(json_array_get(figures, i / 2), "name");
    const char *file = sonde_text_format(&study->pool, "figures/%s.%s", name, i % 2 ? "pdf" : "png");
    current = !strchr(name, '/') && access(sonde_study_path(study, NULL, file), R_OK) == 0;
  }
  if (current) return index;
  json_decref(index);
  return NULL;
}

static sonde_status write_report(sonde_study *study, const findings *found, sonde_error *error)
{
  const sonde_digits hash = sonde_digest_finish(found->inputs);
  sonde_report report = {
      .title = study->config.report.title, .folder = study->request.folder, .results = found->results};
  SONDE_TRY(sonde_config_format(&study->config, SONDE_PART_ALL - SONDE_PART_PATHS + SONDE_PART_FILE_NAMES, &study->pool,
                                &report.settings, error));
  json_t *index = study->request.force ? NULL : current_figures(study, hash.text);
  sonde_status drawn = SONDE_OK;
  if (!index) {
    const sonde_progress progress = sonde_progress_start("figures", 1, true);
    drawn = sonde_figures_draw("study", study->request.folder, hash.text, error);
    index = current_figures(study, hash.text);
    sonde_progress_finish(&progress, index != NULL);
  }
  report.figures = json_object_get(index, "figures");
  const sonde_status status = sonde_report_write(sonde_study_path(study, NULL, "report.html"), &report, error);
  json_decref(index);
  return status == SONDE_OK ? drawn : status;
}

static sonde_status export_all(sonde_study *study, findings *found, sonde_error *error)
{
  const sonde_config *config = &study->config;
  const char *script = sonde_study_path(study, NULL, "view.py");
  const char *results = sonde_study_path(study, NULL, "results.json");
  SONDE_TRY(sonde_caches_survey(study, error));
  for (size_t i = 0; i < config->regime_count; i++) SONDE_TRY(check_stored(study, &config->regimes[i], error));
  SONDE_TRY(sonde_plans_load(study, found->results, error));
  for (size_t i = 0; i < config->regime_count; i++) SONDE_TRY(export_regime(study, &config->regimes[i], found, error));
  SONDE_TRY(sonde_json_write(results, found->results, error));
  SONDE_TRY(sonde_digest_file(&found->inputs, results, error));
  const bool placed = json_is_array(json_object_get(json_object_get(found->results, "candidates"), "coordinates"));
  if (placed)
    SONDE_TRY(sonde_scene_write_script(script, error));
  else
    unlink(script);
  SONDE_TRY(write_report(study, found, error));
  printf(placed ? "Read %s, or look at the designs with: paraview --script=%s\n" : "Read %s\n",
         sonde_study_path(study, NULL, "report.html"), script);
  return SONDE_OK;
}

sonde_status sonde_stage_export(sonde_study *study, sonde_error *error)
{
  findings found = {sonde_results_create(&study->config), sonde_digest_start()};
  sonde_status status = found.results ? SONDE_OK : sonde_out_of_memory(error);
  if (status == SONDE_OK && study->team->rank == 0) status = export_all(study, &found, error);
  json_decref(found.results);
  return sonde_team_agree(study->team, status, error);
}
