/* The design stage: in each regime, find the designs and test them, unless that is done, and write the tables. */
#include <string.h>

#include "pipeline/design/planner.h"
#include "pipeline/design/plans.h"
#include "pipeline/results/results.h"
#include "pipeline/study/caches.h"

static sonde_status design_regime(sonde_study *study, sonde_outcome *outcome, json_t *results, sonde_error *error)
{
  const bool writer = study->team->rank == 0;
  bool current = writer && !study->request.force && sonde_outcome_load(study, outcome, error) == SONDE_OK &&
                 (!study->request.kernel || !strcmp(outcome->kernel, study->kernel));
  SONDE_TRY(sonde_team_share(study->team, &current, error));
  if (current)
    sonde_team_say(study->team, "%s: designs reused (%s kernel)", outcome->regime->name, outcome->kernel);
  else
    SONDE_TRY(sonde_outcome_compute(study, outcome, error));
  if (!writer) return SONDE_OK;
  SONDE_TRY(sonde_tables_write(study, outcome, error));
  return sonde_results_add(results, study, outcome, error);
}

static sonde_status design_all(sonde_study *study, json_t *results, sonde_error *error)
{
  const sonde_config *config = &study->config;
  sonde_outcome outcome;
  SONDE_TRY(sonde_caches_survey(study, error));
  SONDE_TRY(sonde_study_begin_output(study, error));
  for (size_t i = 0; i < config->regime_count; i++) {
    sonde_status status = sonde_outcome_open(study, &config->regimes[i], &outcome, error);
    if (status == SONDE_OK) status = design_regime(study, &outcome, results, error);
    sonde_outcome_close(&outcome);
    SONDE_TRY(status);
  }
  if (study->team->rank != 0) return SONDE_OK;
  SONDE_TRY(sonde_plans_make(study, results, error));
  SONDE_TRY(sonde_json_write(sonde_study_path(study, NULL, "results.json"), results, error));
  sonde_summary_print(results);
  sonde_plans_print(json_object_get(results, "deployment"),
                    json_object_get(json_object_get(results, "candidates"), "names"));
  return SONDE_OK;
}

sonde_status sonde_stage_design(sonde_study *study, sonde_error *error)
{
  json_t *results = sonde_results_create(&study->config);
  const sonde_status status = results ? design_all(study, results, error) : sonde_out_of_memory(error);
  json_decref(results);
  return sonde_team_agree(study->team, status, error);
}
