#include "pipeline/study/outcome.h"

#include "pipeline/cache/store.h"

sonde_status sonde_outcome_open(sonde_study *study, const sonde_regime *regime, sonde_outcome *outcome,
                                sonde_error *error)
{
  *outcome = (sonde_outcome){.regime = regime, .objective_count = study->config.design.objectives.count};
  SONDE_TRY(sonde_study_read_cache(study, regime, &outcome->pool, &outcome->cache, error));
  outcome->optimum_size = SONDE_OPTIMUM_WEIGHTS + outcome->cache.candidates.count;
  outcome->score_size = SONDE_SCORE_VALUES + outcome->objective_count;

  const char *settings;
  sonde_digest digest = sonde_digest_start();
  SONDE_TRY(sonde_config_format(&study->config, SONDE_PART_DESIGN, &outcome->pool, &settings, error));
  sonde_digest_text(&digest, settings);
  SONDE_TRY(sonde_digest_file(&digest, sonde_study_path(study, regime, "cache.h5"), error));
  outcome->hash = sonde_digest_finish(digest);
  return SONDE_OK;
}

void sonde_outcome_close(sonde_outcome *outcome)
{
  sonde_pool_release(&outcome->pool);
}

static sonde_shape optima_shape(const sonde_outcome *outcome)
{
  return SONDE_MATRIX(outcome->objective_count, outcome->optimum_size);
}

static sonde_shape scores_shape(const sonde_outcome *outcome)
{
  return SONDE_MATRIX(outcome->objective_count + 1, outcome->score_size);
}

sonde_status sonde_outcome_load(sonde_study *study, sonde_outcome *outcome, sonde_error *error)
{
  const char *path = sonde_study_path(study, outcome->regime, "designs.h5");
  if (!sonde_store_is_current(path, outcome->hash.text))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s is missing, or was made from another cache or other design settings; `sonde design` or "
                      "`sonde run` makes it",
                      path);
  sonde_store store;
  sonde_shape optima = optima_shape(outcome), scores = scores_shape(outcome);
  SONDE_TRY(sonde_store_open(path, &store, error));
  outcome->kernel = sonde_store_text_attribute(&store, "kernel", &outcome->pool);
  sonde_status status = outcome->kernel ? SONDE_OK : sonde_fail(error, SONDE_BAD_INPUT, "%s is damaged", path);
  if (status == SONDE_OK)
    status = sonde_store_numbers(&store, "optima", &optima, &outcome->pool, &outcome->optima, error);
  if (status == SONDE_OK)
    status = sonde_store_numbers(&store, "scores", &scores, &outcome->pool, &outcome->scores, error);
  sonde_store_close(&store);
  return status;
}

sonde_status sonde_outcome_save(sonde_study *study, const sonde_outcome *outcome, sonde_error *error)
{
  sonde_store store = sonde_store_create(sonde_study_path(study, outcome->regime, "designs.h5"));
  sonde_store_put_text_attribute(&store, "input_hash", outcome->hash.text);
  sonde_store_put_text_attribute(&store, "kernel", outcome->kernel);
  sonde_store_put_numbers(&store, "optima", optima_shape(outcome), outcome->optima);
  sonde_store_put_numbers(&store, "scores", scores_shape(outcome), outcome->scores);
  return sonde_store_commit(&store, error);
}
