/* Nested Monte Carlo (Ryan, 2003) under any likelihood: each of many data sets reweights the posterior ensemble. */
#include <omp.h>
#include <string.h>

#include "oed/estimators/outer_loop.h"
#include "oed/estimators/prior/nested.h"
#include "oed/inference/reweighting.h"

enum { MOST_RUNS = 20000, FEWEST_SETS = 100, MOST_SETS = 20000 };
#define TERMS_PER_EFFORT 2e8
#define QUICK_EFFORT 0.05

typedef struct {
  const sonde_estimation *estimation;
  sonde_ensemble runs;
  size_t shared;       /* the past readings that have a bias, which further readings tell of too */
  double *predictions; /* Q × runs */
  double *offsets;     /* by run: its logit before any further reading */
  sonde_outer_loop loop;
} reweighting;

/* The truths follow the golden-ratio sequence through the runs' weights. */
static const double *draw_truth(const reweighting *r, size_t set)
{
  const double shift = sonde_uniform((sonde_draw){r->estimation->seed, SONDE_STREAM_TRUTH, 2}, 0, 0);
  double left = fmod(shift + (double)set * 0.6180339887498949, 1);
  size_t run = 0;
  for (; run + 1 < r->runs.count && left > r->runs.weights[run]; run++) left -= r->runs.weights[run];
  return r->runs.readings[run];
}

/* `logits` has room for the runs, or for the biases, and then for the runs' probabilities. */
static void score_data_set(const reweighting *r, size_t set, sonde_tally *tallies, double *logits)
{
  const sonde_observation_model *m = &r->estimation->posterior.model;
  const sonde_request *request = r->loop.request;
  const sonde_draw draw = {r->estimation->seed, SONDE_STREAM_TRUTH, 0};
  const double *truth = draw_truth(r, set);
  size_t count = r->shared;
  double *biases = logits, *probability = logits + r->runs.count, information = 0;
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){draw.seed, SONDE_STREAM_ENSEMBLE, 1}, set, 1, 0, m->sites,
                     biases);
  sonde_biases_condition(m->instruments, r->shared, m->past, truth, biases);
  memcpy(tallies, m->past, count * sizeof *tallies);
  for (size_t k = 0; k < m->K; k++)
    if (request->design[k] > 0 && isfinite(m->future[k].noise))
      count += sonde_tallies_draw(&m->future[k], k, request->design[k], truth[k],
                                  m->future[k].site == SONDE_NO_BIAS ? 0 : biases[m->future[k].site], draw, set,
                                  tallies + count);
  sonde_tallies_sort(m->instruments, count, tallies);
  memcpy(logits, r->offsets, r->runs.count * sizeof *logits);
  r->loop.ess[set] = sonde_reweight(&r->runs, m->instruments, count, tallies, logits, probability);
  sonde_outer_loop_score(&r->loop, set, 0, 1,
                         &(sonde_weighted_sample){r->runs.count, r->predictions, NULL, probability, logits});
  for (size_t i = 0; i < request->count; i++) {
    if (!request->objectives[i].kl) continue;
    for (size_t n = 0; n < r->runs.count; n++) information += probability[n] * (logits[n] - log(r->runs.weights[n]));
    sonde_outer_loop_values(&r->loop, i, 0)[set] = -information, information = 0;
  }
}

static sonde_status run(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                        sonde_outer_loop *loop, sonde_error *error)
{
  const sonde_observation_model *m = &e->posterior.model;
  const size_t N = sonde_min(e->posterior.runs.count, MOST_RUNS), threads = sonde_thread_count();
  reweighting r = {e, e->posterior.runs, .predictions = sonde_pool_doubles(pool, m->Q, N),
                   sonde_pool_doubles(pool, N, 1)};
  r.runs.count = N, r.runs.weights = sonde_pool_probabilities(pool, N, r.runs.weights);
  while (r.shared < m->past_count && m->instruments[m->past[r.shared].candidate].site != SONDE_NO_BIAS) r.shared++;
  double terms = 2 + (double)m->Q / 4 + (double)r.shared;
  for (size_t k = 0; k < m->K; k++) terms += (request->design[k] > 0) * (m->future[k].bias > 0 ? 4 : 1);
  const size_t sets = (size_t)fmin(fmax(request->effort * TERMS_PER_EFFORT / terms / (double)N, FEWEST_SETS),
                                   MOST_SETS * fmax(request->effort, 1));
  const size_t most_tallies = r.shared + 2 * m->K, room = 2 * N + m->sites;
  sonde_tally *tallies = sonde_pool_take(pool, threads, most_tallies, sizeof *tallies);
  double *logits = sonde_pool_doubles(pool, threads, room);
  SONDE_TRY(sonde_outer_loop_create(e, request, sets, 1, N, pool, &r.loop, error));
  for (size_t n = 0; n < N; n++) {
    r.offsets[n] = log(r.runs.weights[n]) - sonde_log_likelihood(m->instruments, r.shared, m->past, r.runs.readings[n]);
    for (size_t j = 0; j < m->Q; j++) r.predictions[j * N + n] = r.runs.predictions[n][j];
  }
#pragma omp parallel for schedule(dynamic, 8) num_threads(threads)
  for (size_t set = 0; set < sets; set++)
    if (!sonde_monitor_stopped(e->monitor))
      score_data_set(&r, set, tallies + omp_get_thread_num() * most_tallies, logits + omp_get_thread_num() * room);
  *loop = r.loop;
  return sonde_monitor_check(e->monitor, error);
}

static sonde_status estimate(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                             sonde_estimate *found, sonde_error *error)
{
  sonde_outer_loop loop;
  SONDE_SCRATCH(scratch);
  SONDE_TRY(run(e, request, &scratch, &loop, error));
  *found = sonde_estimate_make(request->count, loop.sets.count, e->posterior.model.Q, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < request->count; i++) {
    loop.sets.values = sonde_outer_loop_values(&loop, i, 0);
    found->values[i] =
        sonde_measure_influence(&loop.levels[i].data_risk, &loop.sets, found->influence + i * loop.sets.count);
  }
  found->diagnostics.ess = sonde_ess_summarize(loop.sets, loop.ess);
  found->diagnostics.model_error = sonde_model_error(&e->problem, request->design);
  return sonde_outer_loop_conclude(&loop, 0, found, error);
}

static sonde_status is_accurate(const sonde_estimation *e, const sonde_request *request, size_t count, bool *accurate,
                                sonde_error *error)
{
  *accurate = true;
  for (size_t i = 0; i < count && *accurate; i++) {
    const sonde_request quick = {.design = request->design + i * e->posterior.model.K, QUICK_EFFORT};
    sonde_outer_loop loop;
    SONDE_SCRATCH(pool);
    SONDE_TRY(run(e, &quick, &pool, &loop, error));
    *accurate = sonde_ess_harmonic(loop.sets, loop.ess) >= sonde_ess_needed(e, request);
  }
  return SONDE_OK;
}

/* ---- It ranks plans itself, on other data sets than those that will score them ---- */

typedef struct {
  sonde_estimation estimation;
  sonde_request request;
} referee;

static sonde_status rank(void *content, const double *design, double *values, double *root_gradient, sonde_ess *ess,
                         sonde_error *error)
{
  referee *r = content;
  sonde_estimate found;
  SONDE_SCRATCH(pool);
  (void)root_gradient, (void)ess;
  r->request.design = design;
  SONDE_TRY(estimate(&r->estimation, &r->request, &pool, &found, error));
  memcpy(values, found.values, r->request.count * sizeof *values);
  return SONDE_OK;
}

static sonde_status open_referee(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                                 sonde_surrogate *surrogate, sonde_error *error)
{
  referee *r = sonde_pool_take(pool, 1, 1, sizeof *r);
  if (!r) return sonde_out_of_memory(error);
  *r = (referee){*e, {request->objectives, request->count, .effort = QUICK_EFFORT}};
  r->estimation.seed++;
  *surrogate = (sonde_surrogate){rank, .content = r, .averaged = true};
  return SONDE_OK;
}

static const char *needs(const sonde_estimation *e, bool named)
{
  if (sonde_forward_is_linear(&e->problem.forward)) return SONDE_NEEDS_SAMPLES;
  return e->posterior.simplest || (e->posterior.model.D && !named) ? "samples alone, under a general likelihood" : NULL;
}

static const char description[] = "reweights samples under the instruments' own errors";
const sonde_estimator_type sonde_reweighted_estimator = {"reweighted", "linearized",     description, "prior",
                                                         needs,        is_accurate,      estimate,    NULL,
                                                         open_referee, .reweights = true};
