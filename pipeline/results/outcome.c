#include "pipeline/results/outcome.h"

#include <string.h>

#include "oed/risk/objective.h"
#include "pipeline/cache/store.h"

static const char *const record_names[SONDE_RECORD_KINDS] = {"optima", "refits",  "replicates", "random", "scores",
                                                             "worth",  "rounded", "fresh",      "guided", "appraised"};

static sonde_status identify(const sonde_config *config, const sonde_cache_entry *entry, sonde_outcome *outcome,
                             sonde_error *error)
{
  *outcome = (sonde_outcome){config,
                             entry->regime,
                             entry->designs,
                             .has_fresh = entry->has_fresh,
                             .outdated = entry->outdated,
                             .objective_count = config->design.objectives.count};
  sonde_digest digest = entry->bytes;
  sonde_digest_bytes(&digest, &entry->has_fresh, sizeof entry->has_fresh);
  SONDE_TRY(sonde_digest_settings(&digest, config, SONDE_PART_DESIGN, error));
  outcome->hash = sonde_digest_finish(digest);
  return SONDE_OK;
}

static bool has_two(size_t count, const double *weights)
{
  size_t with_weight = 0;
  for (size_t i = 0; i < count; i++) with_weight += !weights || weights[i] > 0;
  return with_weight >= 2;
}

void sonde_outcome_plan(sonde_outcome *outcome, const sonde_estimator_type *estimator)
{
  const sonde_config *config = outcome->config;
  const sonde_samples *samples = &outcome->cache.samples;
  const size_t count = outcome->objective_count, panel = count + SONDE_AFTER_OPTIMA;
  const size_t optimum = SONDE_OPTIMUM_WEIGHTS + samples->candidate_count, score = SONDE_SCORE_VALUES + count;
  const sonde_validation validation = sonde_estimator_validation(estimator);
  const bool on_half = validation.by_surrogate && !outcome->has_fresh;
  const bool can_halve =
      has_two(samples->outer_count, samples->outer_weights) && has_two(samples->inner_count, samples->inner_weights);
  const bool checked = config->design.fresh_resamples > 0 && (!on_half || can_halve);
  const size_t halves = validation.folds + (checked && on_half), estimated = !validation.by_surrogate;
  sonde_records *records = outcome->records;
  outcome->estimator = estimator->name;
  outcome->unseen = halves ? "held_out" : (validation.sampled ? "independent" : "none");
  outcome->score_size = score;
  records[SONDE_OPTIMA] = (sonde_records){count, optimum, NULL};
  records[SONDE_REFITS] = (sonde_records){halves * count, optimum, NULL};
  records[SONDE_REPLICATES] = (sonde_records){count * config->design.bootstrap, optimum, NULL};
  records[SONDE_RANDOM] = (sonde_records){sonde_pieces(config->design.random_designs, SONDE_RANDOM_DESIGNS_PER_JOB),
                                          SONDE_RANDOM_DESIGNS_PER_JOB * score, NULL};
  records[SONDE_SCORES] = (sonde_records){panel, score, NULL};
  records[SONDE_ROUNDED] = (sonde_records){count * config->design.budgets.count, samples->candidate_count, NULL};
  records[SONDE_WORTH] = (sonde_records){sonde_pieces(samples->candidate_count, SONDE_CANDIDATES_PER_JOB),
                                         SONDE_CANDIDATES_PER_JOB * count, NULL};
  records[SONDE_FRESH] = (sonde_records){checked ? 1 + config->design.fresh_resamples : 0, panel * score, NULL};
  records[SONDE_SURROGATE_SCORES] = (sonde_records){estimated * count, score, NULL};
  records[SONDE_ESTIMATES] =
      (sonde_records){estimated * panel, SONDE_ESTIMATE_SCORES + (1 + config->design.fresh_resamples) * score, NULL};
}

sonde_status sonde_outcome_open(const sonde_config *config, const sonde_cache_entry *entry, sonde_outcome *outcome,
                                sonde_error *error)
{
  SONDE_TRY(identify(config, entry, outcome, error));
  return sonde_posterior_open(entry, &outcome->pool, &outcome->cache, &outcome->forecast, error);
}

void sonde_outcome_close(sonde_outcome *outcome)
{
  sonde_pool_release(&outcome->pool);
}

bool sonde_estimator_serves(const sonde_config *config, const char *asked)
{
  const char *wanted = config->design.estimator;
  return asked && *asked ? !strcmp(asked, wanted) : !strcmp(wanted, "auto") || !strcmp(wanted, "prior");
}

static bool is_current(const sonde_outcome *outcome)
{
  sonde_store store;
  sonde_pool pool = {0};
  if (!sonde_store_is_current(outcome->path, outcome->hash.text) ||
      sonde_store_open(outcome->path, &store, NULL) != SONDE_OK)
    return false;
  const bool serves =
      sonde_estimator_serves(outcome->config, sonde_store_text_attribute(&store, "estimator_asked", &pool));
  sonde_store_close(&store);
  sonde_pool_release(&pool);
  return serves;
}

static sonde_status check_current(const sonde_outcome *outcome, sonde_error *error)
{
  if (!outcome->objective_count || is_current(outcome)) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s is missing, or was made from another cache or other design settings; `sonde design` or "
                    "`sonde run` makes it",
                    outcome->path);
}

sonde_status sonde_outcome_check_stored(const sonde_config *config, const sonde_cache_entry *entry, sonde_error *error)
{
  sonde_outcome outcome;
  SONDE_TRY(identify(config, entry, &outcome, error));
  return check_current(&outcome, error);
}

sonde_status sonde_outcome_load(sonde_outcome *outcome, sonde_error *error)
{
  const char *path = outcome->path;
  outcome->estimator = outcome->kernel = "none";
  if (!outcome->objective_count) return SONDE_OK;
  SONDE_TRY(check_current(outcome, error));
  sonde_store store;
  SONDE_TRY(sonde_store_open(path, &store, error));
  outcome->kernel = sonde_store_text_attribute(&store, "kernel", &outcome->pool);
  const char *estimator = sonde_store_text_attribute(&store, "estimator", &outcome->pool);
  const sonde_estimator_type *type = &sonde_prior_estimator; /* Sonde 0.1.0 had no other, and stored no name. */
  if (estimator) (void)sonde_estimator_find(estimator, &type, NULL);
  if (type) sonde_outcome_plan(outcome, type);
  if (estimator) outcome->estimator = estimator;
  sonde_status status = outcome->kernel && type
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

size_t sonde_outcome_best(const sonde_outcome *outcome, size_t objective)
{
  const size_t resamples = outcome->config->design.fresh_resamples, column = SONDE_SCORE_VALUES + objective;
  size_t best = objective;
  if (!sonde_outcome_has(outcome, SONDE_ESTIMATES)) return best;
  const double *own = sonde_outcome_record(outcome, SONDE_ESTIMATES, objective) + SONDE_ESTIMATE_SCORES + column;
  double least = *own;
  for (size_t design = 0; design <= outcome->objective_count + SONDE_AFTER_OPTIMA_UNIFORM; design++) {
    const double *other = sonde_outcome_record(outcome, SONDE_ESTIMATES, design) + SONDE_ESTIMATE_SCORES + column;
    double variance = 0;
    for (size_t r = 1; r <= resamples; r++)
      variance +=
          pow(own[r * outcome->score_size] - other[r * outcome->score_size] - (*own - *other), 2) / (double)resamples;
    if (*other < least && sonde_is_clearly_worse(*own, *other, sqrt(variance))) least = *other, best = design;
  }
  return best;
}

bool sonde_outcome_is_superseded(const sonde_outcome *outcome)
{
  for (size_t i = 0; i < outcome->objective_count; i++) {
    const bool replaced = sonde_outcome_record(outcome, SONDE_OPTIMA, i)[SONDE_OPTIMUM_EVALUATIONS] == 0;
    if (replaced) return false;
  }
  for (size_t i = 0; i < outcome->objective_count; i++)
    if (sonde_outcome_best(outcome, i) != i || (sonde_objective_detects(&outcome->config->objectives[i]) &&
                                                sonde_outcome_value(outcome, i, i) < SONDE_FINEST_CHANCE))
      return true;
  return false;
}

sonde_status sonde_outcome_save(const sonde_outcome *outcome, sonde_error *error)
{
  sonde_store store = sonde_store_create(outcome->path);
  sonde_store_put_text_attribute(&store, "input_hash", outcome->hash.text);
  sonde_store_put_text_attribute(&store, "kernel", outcome->kernel);
  sonde_store_put_text_attribute(&store, "estimator", outcome->estimator);
  sonde_store_put_text_attribute(&store, "estimator_asked", outcome->config->design.estimator);
  for (size_t kind = 0; kind < SONDE_RECORD_KINDS; kind++) {
    const sonde_records *records = &outcome->records[kind];
    if (records->count)
      sonde_store_put_numbers(&store, record_names[kind], SONDE_MATRIX(records->count, records->size),
                              records->numbers);
  }
  return sonde_store_commit(&store, error);
}
