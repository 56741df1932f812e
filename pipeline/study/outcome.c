#include "pipeline/study/outcome.h"

#include "oed/design/resampling.h"
#include "pipeline/cache/store.h"

static const char *const record_names[SONDE_RECORD_KINDS] = {"optima", "refits", "replicates", "random",
                                                             "scores", "worth",  "rounded",    "fresh"};

static sonde_status size_records(const sonde_config *config, sonde_outcome *outcome, sonde_error *error)
{
  const sonde_samples *samples = &outcome->cache.samples;
  const size_t count = outcome->objective_count, panel = count + SONDE_AFTER_OPTIMA;
  const size_t optimum = SONDE_OPTIMUM_WEIGHTS + samples->candidate_count, score = SONDE_SCORE_VALUES + count;
  const bool checked = config->design.fresh_resamples > 0 && (outcome->has_fresh || sonde_can_halve(samples));
  sonde_records *records = outcome->records;
  outcome->score_size = score;
  records[SONDE_OPTIMA] = (sonde_records){count, optimum, NULL};
  records[SONDE_REFITS] = (sonde_records){checked && !outcome->has_fresh ? count : 0, optimum, NULL};
  records[SONDE_REPLICATES] = (sonde_records){count * config->design.bootstrap, optimum, NULL};
  records[SONDE_RANDOM] = (sonde_records){sonde_pieces(config->design.random_designs, SONDE_RANDOM_DESIGNS_PER_JOB),
                                          SONDE_RANDOM_DESIGNS_PER_JOB * score, NULL};
  records[SONDE_SCORES] = (sonde_records){panel, score, NULL};
  records[SONDE_ROUNDED] = (sonde_records){count * config->design.budgets.count, samples->candidate_count, NULL};
  records[SONDE_WORTH] = (sonde_records){sonde_pieces(samples->candidate_count, SONDE_CANDIDATES_PER_JOB),
                                         SONDE_CANDIDATES_PER_JOB * count, NULL};
  records[SONDE_FRESH] = (sonde_records){checked ? 1 + config->design.fresh_resamples : 0, panel * score, NULL};
  if (records[SONDE_REPLICATES].count + records[SONDE_ROUNDED].count > SONDE_STORE_MAX_VALUES / optimum)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: the results would hold over 5e8 weights; use fewer resamples or budgets", config->path);
  return SONDE_OK;
}

sonde_status sonde_outcome_open(sonde_study *study, const sonde_regime *regime, sonde_outcome *outcome,
                                sonde_error *error)
{
  *outcome = (sonde_outcome){.regime = regime, .objective_count = study->config.design.objectives.count};
  SONDE_TRY(sonde_study_read_cache(study, regime, &outcome->pool, &outcome->cache, error));
  outcome->has_fresh = outcome->cache.input_hash &&
                       sonde_store_is_current(sonde_study_path(study, regime, "fresh.h5"), outcome->cache.input_hash);
  SONDE_TRY(size_records(&study->config, outcome, error));

  const char *settings;
  sonde_digest digest = sonde_digest_start();
  SONDE_TRY(sonde_config_format(&study->config, SONDE_PART_DESIGN, &outcome->pool, &settings, error));
  sonde_digest_text(&digest, settings);
  sonde_digest_bytes(&digest, &study->config.samples.seed, sizeof study->config.samples.seed);
  sonde_digest_bytes(&digest, &outcome->has_fresh, sizeof outcome->has_fresh);
  SONDE_TRY(sonde_digest_file(&digest, sonde_study_cache_path(study, regime), error));
  outcome->hash = sonde_digest_finish(digest);
  return SONDE_OK;
}

void sonde_outcome_close(sonde_outcome *outcome)
{
  sonde_pool_release(&outcome->pool);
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
  SONDE_TRY(sonde_store_open(path, &store, error));
  outcome->kernel = sonde_store_text_attribute(&store, "kernel", &outcome->pool);
  sonde_status status = outcome->kernel ? SONDE_OK : sonde_fail(error, SONDE_BAD_INPUT, "%s is damaged", path);
  for (size_t kind = 0; kind < SONDE_RECORD_KINDS && status == SONDE_OK; kind++) {
    sonde_records *records = &outcome->records[kind];
    if (records->count)
      status = sonde_store_numbers(&store, record_names[kind], &SONDE_MATRIX(records->count, records->size),
                                   &outcome->pool, &records->numbers, error);
  }
  sonde_store_close(&store);
  return status;
}

sonde_status sonde_outcome_save(sonde_study *study, const sonde_outcome *outcome, sonde_error *error)
{
  sonde_store store = sonde_store_create(sonde_study_path(study, outcome->regime, "designs.h5"));
  sonde_store_put_text_attribute(&store, "input_hash", outcome->hash.text);
  sonde_store_put_text_attribute(&store, "kernel", outcome->kernel);
  for (size_t kind = 0; kind < SONDE_RECORD_KINDS; kind++) {
    const sonde_records *records = &outcome->records[kind];
    if (records->count)
      sonde_store_put_numbers(&store, record_names[kind], SONDE_MATRIX(records->count, records->size),
                              records->numbers);
  }
  return sonde_store_commit(&store, error);
}
