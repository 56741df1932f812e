#include "oed/estimators/prior/reweighted.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#include "oed/estimators/decision.h"
#include "oed/risk/score.h"

enum { MOST_RUNS = 20000, FEWEST_SETS = 100, MOST_SETS = 20000 };
#define TERMS_PER_EFFORT 2e8

typedef struct {
  sonde_scorer scorer;
  sonde_tally *tallies;
  double *logits, *probability;
} workspace;

typedef struct {
  const sonde_posterior *posterior;
  const sonde_request *request;
  size_t runs, sets, shared; /* the last counts the past readings that have a bias */
  sonde_levels *levels;
  double *predictions;          /* Q × runs */
  double *priors, *offsets;     /* by run: its share, and its logit before any further reading */
  double *values;               /* objectives × sets */
  double *chances, *stds, *ess; /* sets × Q twice, and sets */
} weigher;

static size_t draw_truth(const weigher *g, size_t set)
{
  const double spin = sonde_uniform((sonde_draw){g->request->seed, SONDE_STREAM_TRUTH, 2}, 0, 0);
  double left = fmod(spin + (double)set * 0.6180339887498949, 1);
  size_t run = 0;
  for (; run + 1 < g->runs && left > g->priors[run]; run++) left -= g->priors[run];
  return run;
}

static void weigh(const weigher *g, size_t set, workspace *w)
{
  const sonde_posterior *b = g->posterior;
  const sonde_observation_model *s = &b->model;
  const sonde_draw draw = {g->request->seed, SONDE_STREAM_TRUTH, 0};
  const size_t truth = draw_truth(g, set);
  size_t count = g->shared;
  double *biases = w->logits;
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){draw.seed, SONDE_STREAM_ENSEMBLE, 1}, set, 1, 0, s->sites,
                     biases);
  sonde_biases_condition(s->instruments, g->shared, s->past, b->runs.readings[truth], biases);
  for (size_t i = 0; i < count; i++) w->tallies[i] = s->past[i];
  for (size_t k = 0; k < s->K; k++)
    if (g->request->design[k] > 0 && isfinite(s->future[k].noise))
      count += sonde_tallies_draw(&s->future[k], k, g->request->design[k], b->runs.readings[truth][k],
                                  s->future[k].site == SONDE_NO_BIAS ? 0 : biases[s->future[k].site], draw, set,
                                  w->tallies + count);
  sonde_tallies_sort(s->instruments, count, w->tallies);
  for (size_t n = 0; n < g->runs; n++)
    w->logits[n] = g->offsets[n] + sonde_log_likelihood(s->instruments, count, w->tallies, b->runs.readings[n]);
  sonde_softmax_row(g->runs, w->logits, w->probability, &g->ess[set]);
}

static void score(const weigher *g, size_t set, workspace *w)
{
  const size_t Q = g->posterior->model.Q;
  const sonde_weighted_sample posterior = {g->runs, g->predictions, NULL, w->probability, w->logits};
  for (size_t i = 0; i < g->request->count; i++) {
    double *value = &g->values[i * g->sets + set];
    for (size_t n = 0; n < g->runs && g->levels[i].kl; n++)
      *value -= w->probability[n] * (w->logits[n] - log(g->priors[n]));
    if (g->levels[i].kl) continue;
    sonde_score_deviations(&w->scorer, &g->levels[i].deviation, &posterior);
    *value = sonde_score_receptors(&w->scorer, &g->levels[i].receptor_risk, false);
  }
  if (g->request->with_stds) {
    sonde_score_deviations(&w->scorer, &g->levels[g->request->count].deviation, &posterior);
    memcpy(g->stds + set * Q, w->scorer.deviations, Q * sizeof(double));
  }
  for (size_t j = 0; j < Q && g->posterior->thresholds; j++)
    for (size_t n = 0; n < g->runs; n++)
      g->chances[set * Q + j] += w->probability[n] * (g->predictions[j * g->runs + n] > g->posterior->thresholds[j]);
}

static sonde_status prepare(weigher *g, sonde_pool *pool, sonde_error *error)
{
  const sonde_posterior *b = g->posterior;
  const sonde_observation_model *s = &b->model;
  double terms = 2 + (double)s->Q / 4;
  while (g->shared < s->past_count && s->instruments[s->past[g->shared].candidate].site != SONDE_NO_BIAS) g->shared++;
  for (size_t k = 0; k < s->K; k++) terms += (g->request->design[k] > 0) * (s->future[k].bias > 0 ? 4 : 1);
  g->runs = sonde_min(b->runs.count, MOST_RUNS);
  g->sets = (size_t)fmin(
      fmax(g->request->effort * TERMS_PER_EFFORT / (terms + (double)g->shared) / (double)g->runs, FEWEST_SETS),
      MOST_SETS * fmax(g->request->effort, 1));
  g->levels = sonde_pool_take(pool, g->request->count + 1, 1, sizeof *g->levels);
  g->predictions = sonde_pool_doubles(pool, s->Q, g->runs);
  g->priors = sonde_pool_probabilities(pool, g->runs, b->runs.weights);
  g->offsets = sonde_pool_doubles(pool, g->runs, 1);
  g->values = sonde_pool_doubles(pool, g->request->count, g->sets);
  g->chances = sonde_pool_doubles(pool, g->sets, s->Q);
  g->stds = sonde_pool_doubles(pool, g->sets, s->Q);
  g->ess = sonde_pool_doubles(pool, g->sets, 1);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < g->runs; n++) {
    g->offsets[n] = log(g->priors[n]) - sonde_log_likelihood(s->instruments, g->shared, s->past, b->runs.readings[n]);
    for (size_t j = 0; j < s->Q; j++) g->predictions[j * g->runs + n] = b->runs.predictions[n][j];
  }
  for (size_t i = 0; i <= g->request->count; i++) {
    const sonde_objective spread =
        i < g->request->count ? sonde_objective_as_std(&g->request->objectives[i]) : (sonde_objective){0};
    SONDE_TRY(sonde_objective_resolve(&spread, &g->levels[i], error));
  }
  return SONDE_OK;
}

static sonde_status conclude(const weigher *g, const double *receptor_weights, sonde_pool *pool, sonde_estimate *found,
                             sonde_error *error)
{
  const size_t Q = g->posterior->model.Q;
  double *losses = sonde_pool_doubles(pool, g->sets, Q);
  sonde_distribution sets = {g->sets, .probability = sonde_pool_probabilities(pool, g->sets, NULL),
                             .scratch = sonde_pool_take(pool, g->sets, 1, sizeof(sonde_atom))};
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < g->request->count; i++) {
    const sonde_objective *objective = &g->request->objectives[i];
    double *influence = found->influence + i * found->influence_count;
    sonde_decision decision;
    sets.values = g->values + i * g->sets;
    if (!sonde_objective_classifies(objective)) {
      found->values[i] = sonde_measure_influence(&g->levels[i].data_risk, &sets, influence);
      continue;
    }
    SONDE_TRY(sonde_decision_open(g->posterior, NULL, objective, receptor_weights, pool, &decision, error));
    for (size_t n = 0; n < g->sets * Q; n++)
      losses[n] = sonde_classification_loss(objective->deviation.parameter, g->chances[n]);
    found->values[i] = sonde_decision_conclude(&decision, g->sets, g->chances, losses, influence);
  }
  for (size_t n = 0; n < g->sets * Q; n++) found->stds[n % Q] += g->stds[n] / (double)g->sets;
  found->ess = sonde_ess_summarize(g->sets, g->ess, sets.probability, sets.scratch);
  double inverse = 0;
  for (size_t set = 0; set < g->sets; set++) inverse += 1 / g->ess[set] / (double)g->sets;
  found->harmonic_ess = 1 / inverse;
  return SONDE_OK;
}

static sonde_status appraise(weigher *g, const double *receptor_weights, sonde_pool *scratch, sonde_pool *pool,
                             sonde_estimate *found, sonde_error *error)
{
  const sonde_observation_model *s = &g->posterior->model;
  const int threads = sonde_thread_count();
  SONDE_TRY(prepare(g, scratch, error));
  const double *shares = sonde_pool_probabilities(scratch, s->Q, receptor_weights);
  workspace *spaces = sonde_pool_take(scratch, threads, 1, sizeof *spaces);
  for (int t = 0; t < threads && spaces; t++)
    spaces[t] = (workspace){sonde_scorer_make(s->Q, shares, g->runs, scratch),
                            sonde_pool_take(scratch, g->shared + 2 * s->K, 1, sizeof(sonde_tally)),
                            sonde_pool_doubles(scratch, sonde_max(g->runs, s->sites), 1),
                            sonde_pool_doubles(scratch, g->runs, 1)};
  *found = sonde_estimate_make(g->request->count, g->sets, s->Q, pool);
  if (!spaces || scratch->failed || pool->failed) return sonde_out_of_memory(error);
#pragma omp parallel for schedule(dynamic, 8) num_threads(threads)
  for (size_t set = 0; set < g->sets; set++) {
    if (sonde_monitor_stopped(g->request->monitor)) continue;
    weigh(g, set, &spaces[omp_get_thread_num()]);
    score(g, set, &spaces[omp_get_thread_num()]);
  }
  SONDE_TRY(sonde_monitor_check(g->request->monitor, error));
  return conclude(g, receptor_weights, scratch, found, error);
}

sonde_status sonde_reweighing_appraise(const sonde_posterior *posterior, const double *receptor_weights,
                                       const sonde_request *request, sonde_pool *pool, sonde_estimate *estimate,
                                       sonde_error *error)
{
  weigher g = {posterior, .request = request};
  sonde_pool scratch = {0};
  SONDE_TRY(sonde_check_design(posterior->model.K, request->design, error));
  const sonde_status status = appraise(&g, receptor_weights, &scratch, pool, estimate, error);
  sonde_pool_release(&scratch);
  return status;
}
