/* With b(θ) the model's observations and a the data, both scaled by √design / σ, a posterior is proportional to
   exp −Φ, where Φ = (|a − b(θ)|² + |θ|²) / 2. Gauss–Newton finds its mode and H = I + JᵀJ = LLᵀ there. The samples are
   θ = mode ± L⁻ᵀ t with Student's t, whose heavy tails keep the importance weights exp(−Φ) / density bounded. */
#include "oed/adaptive/adaptive.h"

#include <cblas.h>
#include <math.h>
#include <omp.h>
#include <string.h>

#include "oed/adaptive/cholesky.h"
#include "oed/risk/score.h"

enum { FREEDOM = 12, MAX_STEPS = 60, BLOCK = 128 };

typedef struct {
  const sonde_adaptive *job;
  sonde_levels levels;
  size_t active, count; /* candidates with weight, and those with the receptors */
  size_t *outputs;      /* count */
  double *scales;       /* active: √design / σ */
  double normalisers;   /* the logarithm of the normal density's constant over that of Student's */
  double *receptor_weights;
  double *values, *ess, *weights; /* M */
} estimation;

typedef struct {
  sonde_probe probe;
  sonde_scorer scorer;
  double *data;                         /* active: unscaled */
  double *mode, *trial, *step, *factor; /* D, and D × D */
  double *parameters, *predictions;     /* draws × D, and Q × draws */
  double *logits, *probability;         /* draws */
} workspace;

static double potential(const estimation *e, const workspace *w, const double *parameters)
{
  const size_t D = e->job->model->parameter_count;
  const double *observations = sonde_probe_evaluate(&w->probe, e->active, 1, parameters);
  double sum = cblas_ddot(D, parameters, 1, parameters, 1);
  for (size_t i = 0; i < e->active; i++) sum += pow(e->scales[i] * (w->data[i] - observations[i]), 2);
  return sum / 2;
}

/* Sets the factor at the mode and the step from it, and returns the fall in Φ that the step promises. */
static double newton_step(const estimation *e, workspace *w)
{
  const size_t D = e->job->model->parameter_count;
  const double *linear = sonde_probe_linearize(&w->probe, e->active, w->mode);
  sonde_cholesky_identity(D, w->factor);
  for (size_t d = 0; d < D; d++) w->step[d] = -w->mode[d];
  for (size_t i = 0; i < e->active; i++, linear += D + 1) {
    const double misfit = e->scales[i] * (w->data[i] - linear[0]);
    for (size_t d = 0; d < D; d++) {
      w->trial[d] = e->scales[i] * linear[1 + d];
      w->step[d] += misfit * w->trial[d];
    }
    sonde_cholesky_add(D, w->factor, w->trial);
  }
  cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, D, w->factor, D, w->step, 1);
  const double fall = cblas_ddot(D, w->step, 1, w->step, 1) / 2;
  cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, D, w->factor, D, w->step, 1);
  return fall;
}

/* A mode that is not quite found costs effective samples, and nothing else. */
static void find_mode(const estimation *e, workspace *w)
{
  const size_t D = e->job->model->parameter_count;
  memset(w->mode, 0, D * sizeof *w->mode);
  double here = potential(e, w, w->mode);
  for (int step = 0; newton_step(e, w) > 1e-4 && step < MAX_STEPS; step++) {
    double there = INFINITY;
    for (int halvings = 0; halvings < 30 && !(there < here); halvings++) {
      for (size_t d = 0; d < D; d++) w->trial[d] = w->mode[d] + ldexp(w->step[d], -halvings);
      there = potential(e, w, w->trial);
    }
    if (!(there < here)) return;
    memcpy(w->mode, w->trial, D * sizeof *w->mode);
    here = there;
  }
}

/* Sets the parameters, and the logits to the logarithm of the prior's density over the proposal's. */
static void propose(const estimation *e, size_t m, workspace *w)
{
  const size_t D = e->job->model->parameter_count, half = e->job->draws / 2;
  double constant = e->normalisers;
  for (size_t d = 0; d < D; d++) constant -= log(w->factor[d * D + d]);
  for (size_t n = 0; n < half; n++) {
    double *t = w->parameters + n * D;
    sonde_student((sonde_draw){e->job->seed, SONDE_STREAM_PROPOSAL, m}, n, FREEDOM, D, t);
    w->logits[n] = w->logits[half + n] = constant + (FREEDOM + D) / 2.0 * log1p(cblas_ddot(D, t, 1, t, 1) / FREEDOM);
  }
  cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasNoTrans, CblasNonUnit, half, D, 1, w->factor, D,
              w->parameters, D);
  for (size_t n = 0; n < half; n++)
    for (size_t d = 0; d < D; d++) {
      double *plus = &w->parameters[n * D + d], *minus = plus + half * D;
      *minus = w->mode[d] - *plus;
      *plus += w->mode[d];
      w->logits[n] -= *plus * *plus / 2;
      w->logits[half + n] -= *minus * *minus / 2;
    }
}

static void weigh(const estimation *e, workspace *w)
{
  const size_t D = e->job->model->parameter_count, draws = e->job->draws;
  for (size_t first = 0; first < draws; first += BLOCK) {
    const size_t rows = sonde_min(BLOCK, draws - first);
    const double *outputs = sonde_probe_evaluate(&w->probe, e->count, rows, w->parameters + first * D);
    for (size_t i = 0; i < e->active; i++)
      for (size_t n = 0; n < rows; n++) {
        const double misfit = e->scales[i] * (w->data[i] - outputs[i * rows + n]);
        w->logits[first + n] -= misfit * misfit / 2;
      }
    for (size_t i = e->active; i < e->count; i++)
      memcpy(w->predictions + (i - e->active) * draws + first, outputs + i * rows, rows * sizeof(double));
  }
}

static void estimate_data_set(const estimation *e, size_t m, workspace *w)
{
  const sonde_samples *s = e->job->samples;
  const size_t draws = e->job->draws;
  double noise_energy = 0;
  for (size_t i = 0; i < e->active; i++) {
    const size_t entry = m * s->candidate_count + e->outputs[i];
    w->data[i] = s->outer_observations[entry] + s->outer_noise[entry] / e->scales[i];
    noise_energy += s->outer_noise[entry] * s->outer_noise[entry] / 2;
  }
  find_mode(e, w);
  propose(e, m, w);
  weigh(e, w);
  e->values[m] = sonde_softmax_row(draws, w->logits, w->probability, &e->ess[m]) - log((double)draws) + noise_energy;
  if (e->levels.kl) return;
  sonde_score_deviations(&w->scorer, &e->levels.deviation,
                         &(sonde_posterior){draws, w->predictions, NULL, w->probability, w->logits});
  e->values[m] = sonde_score_receptors(&w->scorer, &e->levels.receptor_risk, false);
}

static workspace make_workspace(const estimation *e, sonde_pool *pool)
{
  const size_t D = e->job->model->parameter_count, draws = e->job->draws, Q = e->count - e->active;
  return (workspace){.probe = sonde_probe_make(e->job->model, e->count, e->outputs, BLOCK, pool),
                     .scorer = sonde_scorer_make(Q, e->receptor_weights, draws, pool),
                     .data = sonde_pool_doubles(pool, e->active, 1),
                     .mode = sonde_pool_doubles(pool, D, 1),
                     .trial = sonde_pool_doubles(pool, D, 1),
                     .step = sonde_pool_doubles(pool, D, 1),
                     .factor = sonde_pool_doubles(pool, D, D),
                     .parameters = sonde_pool_doubles(pool, draws, D),
                     .predictions = sonde_pool_doubles(pool, Q, draws),
                     .logits = sonde_pool_doubles(pool, draws, 1),
                     .probability = sonde_pool_doubles(pool, draws, 1)};
}

static void choose_outputs(const double *design, estimation *e)
{
  const sonde_samples *s = e->job->samples;
  for (size_t k = 0; k < s->candidate_count; k++)
    if (design[k] > 0) {
      e->scales[e->active] = sqrt(design[k]) / s->noise_std[k];
      e->outputs[e->active++] = k;
    }
  e->count = e->active;
  for (size_t j = 0; j < s->receptor_count && !e->levels.kl; j++) e->outputs[e->count++] = s->candidate_count + j;
}

static sonde_status run(estimation *e, const double *design, sonde_pool *pool, sonde_estimate *estimate,
                        double *influence, sonde_error *error)
{
  const sonde_samples *s = e->job->samples;
  const size_t M = s->outer_count;
  const int threads = sonde_thread_count();
  workspace *workspaces = sonde_pool_take(pool, threads, 1, sizeof *workspaces);
  sonde_atom *atoms = sonde_pool_take(pool, M, 1, sizeof *atoms);
  if (!influence) influence = sonde_pool_doubles(pool, M, 1);
  if (pool->failed) return sonde_out_of_memory(error);
  choose_outputs(design, e);
  for (int t = 0; t < threads; t++) workspaces[t] = make_workspace(e, pool);
  if (pool->failed) return sonde_out_of_memory(error);

#pragma omp parallel for schedule(dynamic, 8) num_threads(threads)
  for (size_t m = 0; m < M; m++) estimate_data_set(e, m, &workspaces[omp_get_thread_num()]);
  for (size_t m = 0; m < M; m++)
    if (!isfinite(e->values[m]))
      return sonde_fail(error, SONDE_FAILED, "the forward map overflows near the posterior of data set %zu", m + 1);

  const sonde_distribution values = {.count = M, .values = e->values, .probability = e->weights, .scratch = atoms};
  estimate->value = sonde_measure_influence(&e->levels.data_risk, &values, influence);
  estimate->standard_error = cblas_dnrm2(M, influence, 1);
  estimate->ess = sonde_ess_summarize(M, e->ess, e->weights, atoms);
  return SONDE_OK;
}

sonde_status sonde_adaptive_estimate(const sonde_adaptive *adaptive, const double *design, sonde_estimate *estimate,
                                     double *influence, sonde_error *error)
{
  const sonde_samples *s = adaptive->samples;
  const double D = (double)adaptive->model->parameter_count;
  estimation e = {.job = adaptive,
                  .normalisers = lgamma(FREEDOM / 2.0) - lgamma((FREEDOM + D) / 2) + D * log(FREEDOM / 2.0) / 2};
  SONDE_TRY(sonde_objective_resolve(&adaptive->objective, &e.levels, error));
  SONDE_TRY(sonde_check_design(s->candidate_count, design, error));
  sonde_pool pool = {0};
  e.outputs = sonde_pool_take(&pool, s->candidate_count + s->receptor_count, 1, sizeof *e.outputs);
  e.scales = sonde_pool_doubles(&pool, s->candidate_count, 1);
  e.receptor_weights = sonde_pool_probabilities(&pool, s->receptor_count, s->receptor_weights);
  e.weights = sonde_pool_probabilities(&pool, s->outer_count, s->outer_weights);
  e.values = sonde_pool_doubles(&pool, s->outer_count, 1);
  e.ess = sonde_pool_doubles(&pool, s->outer_count, 1);
  const sonde_status status = run(&e, design, &pool, estimate, influence, error);
  sonde_pool_release(&pool);
  return status;
}

sonde_status sonde_adaptive_estimate_soundly(sonde_adaptive adaptive, const double *design, sonde_estimate *estimate,
                                             double *influence, sonde_error *error)
{
  for (int round = 0; round < 3; round++, adaptive.draws *= 4) {
    SONDE_TRY(sonde_adaptive_estimate(&adaptive, design, estimate, influence, error));
    if (estimate->ess.median >= 2 * SONDE_LOW_ESS) break;
  }
  return SONDE_OK;
}
