#include "pipeline/results/outcome.h"

#include "oed/design/resampling.h"
#include "pipeline/cache/store.h"
#include "pipeline/study/caches.h"

static const char *const record_names[SONDE_RECORD_KINDS] = {"optima", "refits", "replicates", "random",
                                                             "scores", "worth",  "rounded",    "fresh"};

sonde_status sonde_outcome_check_size(const sonde_config *config, size_t candidate_count, sonde_error *error)
{
  const size_t designs = config->design.objectives.count * (config->design.bootstrap + config->design.budgets.count);
  if (designs <= SONDE_STORE_MAX_VALUES / (SONDE_OPTIMUM_WEIGHTS + candidate_count)) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s: the results would hold over 5e8 weights; use fewer resamples or budgets", config->path);
}

static sonde_status find_hash(sonde_study *study, const sonde_regime *regime, sonde_digits *hash, sonde_error *error)
{
  const sonde_cache_facts *facts = sonde_caches_facts(study, regime);
  sonde_digest digest = facts->bytes;
  sonde_digest_bytes(&digest, &facts->has_fresh, sizeof facts->has_fresh);
  SONDE_TRY(sonde_study_digest_settings(study, SONDE_PART_DESIGN, &digest, error));
  *hash = sonde_digest_finish(digest);
  return SONDE_OK;
}

static void size_records(const sonde_config *config, sonde_outcome *outcome)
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
}

sonde_status sonde_outcome_open(sonde_study *study, const sonde_regime *regime, sonde_outcome *outcome,
                                sonde_error *error)
{
  *outcome = (sonde_outcome){.regime = regime, .objective_count = study->config.design.objectives.count};
  SONDE_TRY(sonde_caches_read(study, regime, &outcome->pool, &outcome->cache, error));
  outcome->has_fresh = sonde_caches_facts(study, regime)->has_fresh;
  size_records(&study->config, outcome);
  return find_hash(study, regime, &outcome->hash, error);
}

void sonde_outcome_close(sonde_outcome *outcome)
{
  sonde_pool_release(&outcome->pool);
}

sonde_status sonde_outcome_check_stored(sonde_study *study, const sonde_regime *regime, sonde_error *error)
{
  const char *path = sonde_study_path(study, regime, "designs.h5");
  sonde_digits hash;
  SONDE_TRY(find_hash(study, regime, &hash, error));
  if (sonde_store_is_current(path, hash.text)) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s is missing, or was made from another cache or other design settings; `sonde design` or "
                    "`sonde run` makes it",
                    path);
}

sonde_status sonde_outcome_load(sonde_study *study, sonde_outcome *outcome, sonde_error *error)
{
  const char *path = sonde_study_path(study, outcome->regime, "designs.h5");
  SONDE_TRY(sonde_outcome_check_stored(study, outcome->regime, error));
  sonde_store store;
  SONDE_TRY(sonde_store_open(path, &store, error));
  outcome->kernel = sonde_store_text_attribute(&store, "kernel", &outcome->pool);
  sonde_status status = outcome->kernel
                            ? SONDE_OK
                            : sonde_fail(error, SONDE_BAD_INPUT, "%s is damaged; `sonde design` makes it again", path);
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
