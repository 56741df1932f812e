/* The design stage: in each regime, optimise every objective, then score every design under every objective. */
#include <string.h>

#include "pipeline/results/results.h"
#include "pipeline/study/jobs.h"

typedef struct {
  const sonde_outcome *outcome;
  const sonde_objective *objectives;
  sonde_options options;
  const double *uniform;
} job_context;

static sonde_status optimize_objective(const void *context, size_t index, double *record, sonde_error *error)
{
  const job_context *job = context;
  sonde_optimum optimum;
  SONDE_TRY(sonde_optimize(&job->outcome->cache.samples, &job->objectives[index], &job->options, NULL,
                           record + SONDE_OPTIMUM_WEIGHTS, &optimum, error));
  record[SONDE_OPTIMUM_EVALUATIONS] = (double)optimum.evaluations;
  record[SONDE_OPTIMUM_CONVERGED] = optimum.converged;
  return SONDE_OK;
}

static sonde_status score_design(const void *context, size_t index, double *record, sonde_error *error)
{
  const job_context *job = context;
  const size_t count = job->outcome->objective_count;
  const double *design = index < count ? sonde_outcome_weights(job->outcome, index) : job->uniform;
  sonde_estimator *estimator;
  sonde_ess ess = {0};
  SONDE_TRY(
      sonde_estimator_create(&job->outcome->cache.samples, job->objectives, count, &job->options, &estimator, error));
  const sonde_status status = sonde_estimator_values(estimator, design, record + SONDE_SCORE_VALUES, &ess, error);
  sonde_estimator_destroy(&estimator);
  record[SONDE_SCORE_ESS_MIN] = ess.min;
  record[SONDE_SCORE_ESS_MEDIAN] = ess.median;
  return status;
}

static sonde_status compute(sonde_study *study, sonde_outcome *outcome, sonde_error *error)
{
  const size_t count = outcome->objective_count, candidates = outcome->cache.candidates.count;
  sonde_pool *pool = &outcome->pool;
  double *uniform = sonde_pool_doubles(pool, candidates, 1);
  outcome->optima = sonde_pool_doubles(pool, count, outcome->optimum_size);
  outcome->scores = sonde_pool_doubles(pool, count + 1, outcome->score_size);
  outcome->kernel = study->kernel;
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t k = 0; k < candidates; k++) uniform[k] = 1 / (double)candidates;

  const char *name = outcome->regime->name;
  const job_context context = {outcome, study->config.objectives, {.kernel = study->request.kernel}, uniform};
  const sonde_jobs optimizations = {sonde_text_format(pool, "%s: designs (%s kernel)", name, study->kernel), count,
                                    outcome->optimum_size, optimize_objective, &context};
  const sonde_jobs scorings = {sonde_text_format(pool, "%s: cross-evaluation", name), count + 1, outcome->score_size,
                               score_design, &context};
  SONDE_TRY(sonde_jobs_run(study->team, &optimizations, outcome->optima, error));
  SONDE_TRY(sonde_jobs_run(study->team, &scorings, outcome->scores, error));
  return study->team->rank == 0 ? sonde_outcome_save(study, outcome, error) : SONDE_OK;
}

static sonde_status design_regime(sonde_study *study, sonde_outcome *outcome, json_t *results, sonde_error *error)
{
  const bool writer = study->team->rank == 0;
  bool current = writer && !study->request.force && sonde_outcome_load(study, outcome, error) == SONDE_OK &&
                 (!study->request.kernel || !strcmp(outcome->kernel, study->kernel));
  SONDE_TRY(sonde_team_share(study->team, &current, error));
  if (current)
    sonde_team_say(study->team, "%s: designs reused (%s kernel)", outcome->regime->name, outcome->kernel);
  else
    SONDE_TRY(compute(study, outcome, error));
  if (!writer) return SONDE_OK;
  SONDE_TRY(sonde_tables_write(study, outcome, error));
  return sonde_results_add(results, study, outcome, error);
}

/* One cache is held at a time, so each is read once to check it and once to use it. */
static sonde_status design_all(sonde_study *study, json_t *results, sonde_error *error)
{
  const sonde_config *config = &study->config;
  sonde_outcome outcome;
  for (size_t i = 0; i < config->regime_count; i++) {
    const sonde_status status = sonde_outcome_open(study, &config->regimes[i], &outcome, error);
    sonde_outcome_close(&outcome);
    SONDE_TRY(status);
  }
  SONDE_TRY(sonde_study_begin_output(study, error));
  for (size_t i = 0; i < config->regime_count; i++) {
    sonde_status status = sonde_outcome_open(study, &config->regimes[i], &outcome, error);
    if (status == SONDE_OK) status = design_regime(study, &outcome, results, error);
    sonde_outcome_close(&outcome);
    SONDE_TRY(status);
  }
  if (study->team->rank != 0) return SONDE_OK;
  SONDE_TRY(sonde_json_write(sonde_study_path(study, NULL, "results.json"), results, error));
  sonde_summary_print(results);
  return SONDE_OK;
}

sonde_status sonde_stage_design(sonde_study *study, sonde_error *error)
{
  json_t *results = sonde_results_create(&study->config);
  const sonde_status status = results ? design_all(study, results, error) : sonde_out_of_memory(error);
  json_decref(results);
  return sonde_team_agree(study->team, status, error);
}
