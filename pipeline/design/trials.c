#include "pipeline/design/trials.h"

#include <string.h>

#include "oed/design/resampling.h"
#include "oed/design/rounding.h"
#include "pipeline/jobs/jobs.h"

/* Resamples for standard errors are numbered apart from those of the bootstrap. */
#define FIRST_FRESH_RESAMPLE (UINT64_C(1) << 32)

typedef struct {
  const sonde_outcome *outcome;
  const sonde_config *config;
  sonde_options exact, coarse;
  sonde_samples fitted, fresh; /* what the refits see, and what no design has seen */
  double *uniform, *nothing;
} trials;

static sonde_status optimize(const sonde_samples *samples, const sonde_objective *objective,
                             const sonde_options *options, double *record, sonde_error *error)
{
  sonde_optimum optimum;
  SONDE_TRY(sonde_optimize(samples, objective, options, NULL, record + SONDE_OPTIMUM_WEIGHTS, &optimum, error));
  record[SONDE_OPTIMUM_EVALUATIONS] = (double)optimum.evaluations;
  record[SONDE_OPTIMUM_CONVERGED] = optimum.converged;
  return SONDE_OK;
}

static sonde_status find_optimum(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  return optimize(&t->outcome->cache.samples, &t->config->objectives[index], &t->exact, record, error);
}

static sonde_status refit_on_half(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  return optimize(&t->fitted, &t->config->objectives[index], &t->coarse, record, error);
}

/* All objectives and regimes see the same resamples. */
static sonde_status refit_on_resample(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  const size_t replicates = t->config->design.bootstrap;
  sonde_pool pool = {0};
  sonde_samples resample;
  sonde_status status =
      sonde_resample(&t->outcome->cache.samples, t->config->samples.seed, index % replicates, &pool, &resample, error);
  if (status == SONDE_OK)
    status = optimize(&resample, &t->config->objectives[index / replicates], &t->coarse, record, error);
  sonde_pool_release(&pool);
  return status;
}

/* Gives design number `index` of some list; `room` has a place for each candidate. */
typedef const double *design_list(const trials *t, size_t index, double *room);

static const double *random_design(const trials *t, size_t index, double *room)
{
  sonde_random_design(t->config->samples.seed, index, t->outcome->cache.candidates.count, room);
  return room;
}

static const double *panel_design(const trials *t, size_t index, double *room)
{
  (void)room;
  const size_t optima = t->outcome->objective_count;
  if (index < optima) return sonde_outcome_weights(t->outcome, index);
  return index == optima + SONDE_AFTER_OPTIMA_UNIFORM ? t->uniform : t->nothing;
}

static const double *unseen_design(const trials *t, size_t index, double *room)
{
  if (index >= t->outcome->records[SONDE_REFITS].count) return panel_design(t, index, room);
  return sonde_outcome_record(t->outcome, SONDE_REFITS, index) + SONDE_OPTIMUM_WEIGHTS;
}

static sonde_status score(const trials *t, const sonde_samples *samples, const sonde_options *options,
                          design_list *list, size_t first, size_t count, double *scores, sonde_error *error)
{
  sonde_pool pool = {0};
  sonde_estimator *estimator = NULL;
  double *room = sonde_pool_doubles(&pool, samples->candidate_count, 1);
  sonde_status status = room ? sonde_estimator_create(samples, t->config->objectives, t->outcome->objective_count,
                                                      options, &estimator, error)
                             : sonde_out_of_memory(error);
  for (size_t i = 0; i < count && status == SONDE_OK; i++, scores += t->outcome->score_size) {
    sonde_ess ess = {0};
    status = sonde_estimator_values(estimator, list(t, first + i, room), scores + SONDE_SCORE_VALUES, &ess, error);
    scores[SONDE_SCORE_ESS_MIN] = ess.min;
    scores[SONDE_SCORE_ESS_MEDIAN] = ess.median;
  }
  sonde_estimator_destroy(&estimator);
  sonde_pool_release(&pool);
  return status;
}

static sonde_status score_random(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  const size_t first = index * SONDE_RANDOM_DESIGNS_PER_JOB;
  const size_t count = sonde_min(SONDE_RANDOM_DESIGNS_PER_JOB, t->config->design.random_designs - first);
  return score(t, &t->outcome->cache.samples, &t->coarse, random_design, first, count, record, error);
}

static sonde_status score_fitted(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  return score(t, &t->outcome->cache.samples, &t->exact, panel_design, index, 1, record, error);
}

static sonde_status score_fresh(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  const size_t count = t->outcome->objective_count + SONDE_AFTER_OPTIMA;
  if (index == 0) return score(t, &t->fresh, &t->exact, unseen_design, 0, count, record, error);
  sonde_pool pool = {0};
  sonde_samples resample;
  sonde_status status =
      sonde_resample(&t->fresh, t->config->samples.seed, FIRST_FRESH_RESAMPLE + index, &pool, &resample, error);
  if (status == SONDE_OK) status = score(t, &resample, &t->coarse, unseen_design, 0, count, record, error);
  sonde_pool_release(&pool);
  return status;
}

/* Design 0 measures nothing, and design k + 1 once at candidate k. */
static const double *lone_design(const trials *t, size_t index, double *room)
{
  memset(room, 0, t->outcome->cache.candidates.count * sizeof *room);
  if (index) room[index - 1] = 1;
  return room;
}

/* One measurement leaves a wide posterior, so a map of thousands of them can do with fewer samples. */
static sonde_status score_alone(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  const size_t objectives = t->outcome->objective_count, size = t->outcome->score_size;
  const size_t first = index * SONDE_CANDIDATES_PER_JOB;
  sonde_samples few = t->outcome->cache.samples;
  const size_t count = sonde_min(SONDE_CANDIDATES_PER_JOB, few.candidate_count - first);
  if (!few.outer_weights) few.outer_count = sonde_min(few.outer_count, 1000);
  if (!few.inner_weights) few.inner_count = sonde_min(few.inner_count, 1000);
  const sonde_options dense = {t->exact.kernel, -1};
  sonde_pool pool = {0};
  double *scores = sonde_pool_doubles(&pool, 1 + count, size);
  sonde_status status = scores ? score(t, &few, &dense, lone_design, 0, 1, scores, error) : sonde_out_of_memory(error);
  if (status == SONDE_OK) status = score(t, &few, &dense, lone_design, 1 + first, count, scores + size, error);
  for (size_t i = 0; i < count * objectives && status == SONDE_OK; i++) {
    const double *column = scores + SONDE_SCORE_VALUES + i % objectives;
    record[i] = sonde_gain(column[(1 + i / objectives) * size], column[0], t->config->objectives[i % objectives].kl);
  }
  sonde_pool_release(&pool);
  return status;
}

static sonde_status round_optimum(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  const sonde_counts budgets = t->config->design.budgets;
  return sonde_round_design(t->outcome->cache.candidates.count,
                            sonde_outcome_weights(t->outcome, index / budgets.count),
                            budgets.items[index % budgets.count], record, error);
}

static sonde_status prepare(sonde_outcome *outcome, const char *fresh_path, trials *t, sonde_error *error)
{
  const sonde_samples *samples = &outcome->cache.samples;
  const double tolerance = outcome->config->design.tolerance;
  sonde_pool *pool = &outcome->pool;
  *t = (trials){.outcome = outcome,
                .config = outcome->config,
                .exact = {.kernel = outcome->kernel},
                .coarse = {.kernel = outcome->kernel, .tolerance = tolerance},
                .uniform = sonde_pool_probabilities(pool, samples->candidate_count, NULL),
                .nothing = sonde_pool_doubles(pool, samples->candidate_count, 1)};
  for (sonde_records *records = outcome->records; records < outcome->records + SONDE_RECORD_KINDS; records++)
    records->numbers = sonde_pool_doubles(pool, records->count, records->size);
  if (pool->failed) return sonde_out_of_memory(error);

  if (outcome->records[SONDE_FRESH].count == 0) return SONDE_OK;
  if (!outcome->has_fresh) {
    SONDE_TRY(sonde_halve(samples, 0, pool, &t->fitted, error));
    return sonde_halve(samples, 1, pool, &t->fresh, error);
  }
  sonde_cache fresh;
  SONDE_TRY(sonde_cache_read(fresh_path, pool, &fresh, error));
  t->fresh = fresh.samples;
  return SONDE_OK;
}

static sonde_status run_round(sonde_team *team, sonde_outcome *outcome, const trials *t, const char *journals,
                              const char *name, sonde_record_kind first, sonde_record_kind end, sonde_error *error)
{
  static const sonde_batch kinds[SONDE_RECORD_KINDS] = {[SONDE_OPTIMA] = {find_optimum, .cost = 8},
                                                        [SONDE_REFITS] = {refit_on_half, .cost = 1},
                                                        [SONDE_REPLICATES] = {refit_on_resample, .cost = 1.5},
                                                        [SONDE_RANDOM] = {score_random, .cost = 2},
                                                        [SONDE_SCORES] = {score_fitted, .cost = 0.15},
                                                        [SONDE_WORTH] = {score_alone, .cost = 0.3},
                                                        [SONDE_ROUNDED] = {round_optimum, .cost = 0.001},
                                                        [SONDE_FRESH] = {score_fresh, .cost = 0.3}};
  sonde_batch batches[SONDE_RECORD_KINDS];
  for (size_t kind = first; kind < end; kind++) {
    const sonde_records *records = &outcome->records[kind];
    batches[kind] = (sonde_batch){kinds[kind].run, records->count, records->size, records->numbers, kinds[kind].cost};
  }
  const sonde_journal journal = {
      journals, sonde_text_format(&outcome->pool, "%s-%s-%s", outcome->hash.text, outcome->kernel, name)};
  const char *label =
      sonde_text_format(&outcome->pool, "%s: %s (%s kernel)", outcome->regime->name, name, outcome->kernel);
  return sonde_jobs_run(team, &(sonde_jobs){label, t, end - first, batches + first, &journal}, error);
}

sonde_status sonde_trials_run(sonde_team *team, sonde_outcome *outcome, const char *fresh, const char *journals,
                              sonde_error *error)
{
  trials t;
  SONDE_TRY(prepare(outcome, fresh, &t, error));
  SONDE_TRY(run_round(team, outcome, &t, journals, "designs", SONDE_OPTIMA, SONDE_SCORES, error));
  return run_round(team, outcome, &t, journals, "scores", SONDE_SCORES, SONDE_RECORD_KINDS, error);
}
