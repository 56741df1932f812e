#include "pipeline/design/trials.h"

#include <string.h>

#include "oed/design/design.h"
#include "oed/plan/constraints.h"
#include "pipeline/cache/problem.h"
#include "pipeline/jobs/jobs.h"

/* Resamples for standard errors are numbered apart from those of the bootstrap. */
#define FIRST_FRESH_RESAMPLE (UINT64_C(1) << 32)

#define EFFORT_PER_DESIGN 0.25 /* of what one would get alone */

typedef struct {
  const sonde_outcome *outcome;
  const sonde_config *config;
  sonde_options exact, coarse;
  sonde_estimation estimation, fresh; /* the second has the second cache, where the paper's estimator uses one */
  double *uniform, *nothing;
} trials;

static sonde_status optimize(const trials *t, sonde_subset subset, size_t objective, const sonde_options *options,
                             double *record, sonde_error *error)
{
  sonde_optimum optimum;
  SONDE_TRY(sonde_design_optimize(&t->estimation, subset, options, &t->config->objectives[objective],
                                  record + SONDE_OPTIMUM_WEIGHTS, &optimum, error));
  record[SONDE_OPTIMUM_EVALUATIONS] = (double)optimum.evaluations;
  record[SONDE_OPTIMUM_CONVERGED] = optimum.converged;
  return SONDE_OK;
}

static sonde_status find_optimum(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  return optimize(t, (sonde_subset){0}, index, &t->exact, record, error);
}

static sonde_status refit_on_half(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  const size_t count = t->outcome->objective_count;
  return optimize(t, (sonde_subset){.half = 1 + index / count}, index % count, &t->coarse, record, error);
}

/* All objectives and regimes see the same resamples. */
static sonde_status refit_on_resample(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  const size_t replicates = t->config->design.bootstrap;
  return optimize(t, (sonde_subset){.resample = 1 + index % replicates}, index / replicates, &t->coarse, record, error);
}

/* Gives design number `index` of some list; `room` has a place for each candidate. */
typedef const double *design_list(const trials *t, size_t index, double *room);

static const double *random_design(const trials *t, size_t index, double *room)
{
  sonde_random_design(t->config->samples.seed, index, t->outcome->cache.candidates.count, room);
  return t->estimation.problem.installed ? sonde_design_normalize(&t->estimation.problem, room, room) : room;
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

/* By the surrogate, on the second cache if `fresh`. */
static sonde_status score(const trials *t, bool fresh, sonde_subset subset, const sonde_options *options,
                          design_list *list, size_t first, size_t count, double *scores, sonde_error *error)
{
  const sonde_estimation *estimation = fresh ? &t->fresh : &t->estimation;
  const sonde_request request = {t->config->objectives, t->outcome->objective_count, subset, .options = options};
  sonde_surrogate surrogate;
  SONDE_SCRATCH(pool);
  double *room = sonde_pool_doubles(&pool, t->outcome->cache.candidates.count, 1);
  if (!room) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_surrogate_open(estimation, &request, &pool, &surrogate, error));
  for (size_t i = 0; i < count; i++, scores += t->outcome->score_size) {
    const double *design = sonde_design_complete(&estimation->problem, list(t, first + i, room), room);
    sonde_ess ess = {0};
    SONDE_TRY(surrogate.evaluate(surrogate.content, design, scores + SONDE_SCORE_VALUES, NULL, &ess, error));
    scores[SONDE_SCORE_ESS_MIN] = ess.min;
    scores[SONDE_SCORE_ESS_MEDIAN] = ess.median;
  }
  return SONDE_OK;
}

static sonde_status score_random(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  const size_t first = index * SONDE_RANDOM_DESIGNS_PER_JOB;
  const size_t count = sonde_min(SONDE_RANDOM_DESIGNS_PER_JOB, t->config->design.random_designs - first);
  return score(t, false, (sonde_subset){0}, &t->coarse, random_design, first, count, record, error);
}

static sonde_status score_fitted(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  return score(t, false, (sonde_subset){0}, &t->exact, panel_design, index, 1, record, error);
}

static sonde_status score_fresh(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  const bool fresh = t->outcome->has_fresh;
  const sonde_subset subset = {.half = fresh ? 0 : 2, .resample = index ? 1 + FIRST_FRESH_RESAMPLE + index : 0};
  return score(t, fresh, subset, index ? &t->coarse : &t->exact, unseen_design, 0,
               t->outcome->objective_count + SONDE_AFTER_OPTIMA, record, error);
}

/* A resample adds the influence values with random signs. All designs get the same signs, so their differences stay
 * paired. */
static void record_estimate(const trials *t, const sonde_estimate *found, double *record)
{
  record[SONDE_ESTIMATE_DRIFT] = found->diagnostics.drift;
  record[SONDE_ESTIMATE_RUNS] = found->diagnostics.runs;
  record[SONDE_ESTIMATE_NONLINEAR] = found->diagnostics.nonlinear;
  for (size_t r = 0; r <= t->config->design.fresh_resamples; r++) {
    const sonde_draw draw = {t->config->samples.seed, SONDE_STREAM_BOOTSTRAP, FIRST_FRESH_RESAMPLE + r};
    double *scores = record + SONDE_ESTIMATE_SCORES + r * t->outcome->score_size;
    scores[SONDE_SCORE_ESS_MIN] = found->diagnostics.ess.min;
    scores[SONDE_SCORE_ESS_MEDIAN] = found->diagnostics.ess.median;
    memcpy(scores + SONDE_SCORE_VALUES, found->values, t->outcome->objective_count * sizeof *scores);
    for (size_t n = 0; n < found->influence_count && r > 0; n++) {
      const double sign = sonde_uniform(draw, n, 0) < 0.5 ? -1 : 1;
      for (size_t i = 0; i < t->outcome->objective_count; i++)
        scores[SONDE_SCORE_VALUES + i] += sign * sonde_estimate_influence(found, i, n);
    }
  }
}

/* An optimum is followed by its refits on the halves. The other designs were not chosen, and stand for themselves. */
static sonde_status estimate_design(const void *context, size_t index, double *record, sonde_error *error)
{
  const trials *t = context;
  const size_t count = t->outcome->objective_count, K = t->outcome->cache.candidates.count;
  SONDE_SCRATCH(pool);
  double *designs = sonde_pool_doubles(&pool, 1 + SONDE_MOST_FOLDS, K);
  if (!designs) return sonde_out_of_memory(error);
  for (size_t row = 0; row <= t->outcome->records[SONDE_REFITS].count / count; row++) {
    const double *design =
        row && index < count ? unseen_design(t, (row - 1) * count + index, NULL) : panel_design(t, index, NULL);
    sonde_design_complete(&t->estimation.problem, design, designs + row * K);
  }
  const sonde_request request = {t->config->objectives, count, .design = designs,
                                 EFFORT_PER_DESIGN * t->estimation.effort};
  sonde_estimate found;
  SONDE_TRY(sonde_estimate_chosen(&t->estimation, request, &pool, &found, error));
  record_estimate(t, &found, record);
  return SONDE_OK;
}

static void copy_estimates(sonde_outcome *outcome)
{
  const size_t panel = outcome->records[SONDE_ESTIMATES].count, size = outcome->score_size;
  for (size_t design = 0; design < panel; design++) {
    const double *scores = sonde_outcome_record(outcome, SONDE_ESTIMATES, design) + SONDE_ESTIMATE_SCORES;
    memcpy(outcome->records[SONDE_SCORES].numbers + design * size, scores, size * sizeof *scores);
    for (size_t r = 0; r < outcome->records[SONDE_FRESH].count; r++)
      memcpy(outcome->records[SONDE_FRESH].numbers + (r * panel + design) * size, scores + r * size,
             size * sizeof *scores);
  }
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
  const size_t count = sonde_min(SONDE_CANDIDATES_PER_JOB, t->outcome->cache.candidates.count - first);
  const sonde_subset few = {.most = 1000};
  const sonde_options dense = {t->exact.kernel, -1};
  sonde_pool pool = {0};
  double *scores = sonde_pool_doubles(&pool, 1 + count, size);
  sonde_status status =
      scores ? score(t, false, few, &dense, lone_design, 0, 1, scores, error) : sonde_out_of_memory(error);
  if (status == SONDE_OK) status = score(t, false, few, &dense, lone_design, 1 + first, count, scores + size, error);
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

/* The search minimises a surrogate, whose optimum may score worse than another design of the panel. */
static sonde_status replace_outscored(const trials *t, sonde_outcome *outcome, sonde_error *error)
{
  const size_t K = outcome->cache.candidates.count;
  const sonde_records *optima = &outcome->records[SONDE_OPTIMA], *estimates = &outcome->records[SONDE_ESTIMATES];
  const sonde_records *rounded = &outcome->records[SONDE_ROUNDED];
  for (size_t i = 0; i < outcome->objective_count; i++) {
    const size_t best = sonde_outcome_best(outcome, i);
    double *record = optima->numbers + i * optima->size;
    if (best == i) continue;
    record[SONDE_OPTIMUM_EVALUATIONS] = 0, record[SONDE_OPTIMUM_CONVERGED] = 1;
    memcpy(record + SONDE_OPTIMUM_WEIGHTS, panel_design(t, best, NULL), K * sizeof *record);
    memcpy(estimates->numbers + i * estimates->size, estimates->numbers + best * estimates->size,
           estimates->size * sizeof *record);
    SONDE_TRY(score_fitted(t, i, outcome->records[SONDE_SURROGATE_SCORES].numbers + i * outcome->score_size, error));
  }
  for (size_t i = 0; i < rounded->count; i++) SONDE_TRY(round_optimum(t, i, rounded->numbers + i * K, error));
  return SONDE_OK;
}

static sonde_status prepare(const sonde_preference *preference, sonde_outcome *outcome, const char *fresh_path,
                            trials *t, sonde_error *error)
{
  const size_t K = outcome->cache.candidates.count;
  sonde_problem problem;
  sonde_pool *pool = &outcome->pool;
  *t = (trials){.outcome = outcome,
                .config = outcome->config,
                .exact = {.kernel = outcome->kernel},
                .coarse = {.kernel = outcome->kernel, .tolerance = outcome->config->design.tolerance},
                .uniform = sonde_pool_doubles(pool, K, 1),
                .nothing = sonde_pool_doubles(pool, K, 1)};
  sonde_status status = sonde_cache_problem(&outcome->cache, pool, &problem, error);
  if (status == SONDE_OK)
    status = sonde_design_choose_estimator(&problem, preference, t->config->objectives, outcome->objective_count, NULL,
                                           pool, &t->estimation, error);
  if (status != SONDE_OK) return sonde_fail(error, status, "%s: %s", outcome->regime->name, error->message);
  sonde_outcome_plan(outcome, t->estimation.type);
  for (sonde_records *records = outcome->records; records < outcome->records + SONDE_RECORD_KINDS; records++)
    records->numbers = sonde_pool_doubles(pool, records->count, records->size);
  if (pool->failed) return sonde_out_of_memory(error);
  sonde_design_normalize(&problem, NULL, t->uniform);

  if (sonde_outcome_has(outcome, SONDE_ESTIMATES) || !outcome->has_fresh || !sonde_outcome_has(outcome, SONDE_FRESH))
    return SONDE_OK;
  sonde_cache *fresh = &(sonde_cache){0};
  SONDE_TRY(sonde_cache_read(fresh_path, pool, fresh, error));
  t->fresh = t->estimation; /* Its surrogate takes nothing but the problem's samples. */
  SONDE_TRY(sonde_cache_problem(fresh, pool, &t->fresh.problem, error));
  return t->fresh.scales ? sonde_problem_rescale(&t->fresh.problem, t->fresh.scales, pool, error) : SONDE_OK;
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
                                                        [SONDE_FRESH] = {score_fresh, .cost = 0.3},
                                                        [SONDE_SURROGATE_SCORES] = {score_fitted, .cost = 0.05},
                                                        [SONDE_ESTIMATES] = {estimate_design, .cost = 8}};
  const bool estimated = sonde_outcome_has(outcome, SONDE_ESTIMATES);
  sonde_batch batches[SONDE_RECORD_KINDS];
  for (size_t kind = first; kind < end; kind++) {
    const sonde_records *records = &outcome->records[kind];
    const bool copied = estimated && (kind == SONDE_SCORES || kind == SONDE_FRESH);
    batches[kind] =
        (sonde_batch){kinds[kind].run, copied ? 0 : records->count, records->size, records->numbers, kinds[kind].cost};
  }
  const char *means = estimated ? outcome->estimator : outcome->kernel;
  const sonde_journal journal = {journals,
                                 sonde_text_format(&outcome->pool, "%s-%s-%s", outcome->hash.text, means, name)};
  const char *label = sonde_text_format(&outcome->pool, "%s: %s (%s %s)", outcome->regime->name, name, means,
                                        estimated ? "estimator" : "kernel");
  return sonde_jobs_run(team, &(sonde_round){label, t, end - first, .batches = batches + first}, journals, &journal,
                        error);
}

sonde_status sonde_trials_run(sonde_team *team, sonde_preference preference, sonde_outcome *outcome, const char *fresh,
                              const char *journals, sonde_error *error)
{
  trials t;
  sonde_status status = prepare(&preference, outcome, fresh, &t, error);
  if (status == SONDE_OK) status = run_round(team, outcome, &t, journals, "designs", SONDE_OPTIMA, SONDE_SCORES, error);
  if (status == SONDE_OK)
    status = run_round(team, outcome, &t, journals, "scores", SONDE_SCORES, SONDE_RECORD_KINDS, error);
  if (status == SONDE_OK) status = replace_outscored(&t, outcome, error);
  if (status == SONDE_OK) copy_estimates(outcome);
  return status;
}
