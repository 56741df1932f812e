/* With A the past readings' slopes, each over its noise, the posterior of the parameters is that of (I − Aᵀ M A) θ for
   a new standard normal θ. Here A Aᵀ = U Λ Uᵀ and M = U Λ⁻¹ (I − (I + Λ)^−½) Uᵀ. */
#include "oed/problem/observation.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <omp.h>
#include <string.h>

enum { BLOCK = 256, MOST_FITTED = 1 << 24 };

sonde_status sonde_observation_add_readings(sonde_observation_model *s, size_t count,
                                            const sonde_measurement *measurements, const double *installed,
                                            sonde_pool *pool, sonde_error *error)
{
  sonde_instrument *future = sonde_pool_take(pool, s->K, 1, sizeof *future);
  sonde_tally *tallies = sonde_pool_take(pool, count, 1, sizeof *tallies);
  if (pool->failed) return sonde_out_of_memory(error);
  s->future = memcpy(future, s->instruments, s->K * sizeof *future);
  for (size_t i = 0; i < count; i++) {
    const sonde_measurement *m = &measurements[i];
    tallies[i] = (sonde_tally){m->candidate, 1, 1, m->value, 0, m->below};
    if (installed && installed[m->candidate] > 0) future[m->candidate].noise = INFINITY;
  }
  sonde_tallies_sort(s->instruments, count, tallies);
  s->past_count = count;
  s->past = tallies;
  return SONDE_OK;
}

bool sonde_observation_is_normal(const sonde_observation_model *s)
{
  for (size_t k = 0; k < s->K; k++)
    if (s->instruments[k].relative > 0 || isfinite(s->instruments[k].limit)) return false;
  for (size_t i = 0; i < s->past_count; i++)
    if (s->past[i].below) return false;
  return s->jacobian != NULL;
}

void sonde_survey_evaluate(const sonde_observation_model *s, size_t count, const double *parameters, size_t first,
                           double *outputs, sonde_pool *pool)
{
  const size_t W = sonde_observation_width(s), n = s->K + s->Q - first, P = s->map.node_count;
  if (s->jacobian) {
    for (size_t i = 0; i < count * n; i++) outputs[i] = s->means ? s->means[first + i % n] : 0;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, count, n, s->D, 1, parameters, W, s->jacobian + first * s->D,
                s->D, 1, outputs, n);
    return;
  }
  double *strengths = sonde_pool_doubles(pool, BLOCK, P);
  for (size_t row = 0; row < count && strengths; row += BLOCK) {
    const size_t rows = sonde_min(BLOCK, count - row);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, P, s->D, 1, parameters + row * W, W, s->map.modes, s->D,
                0, strengths, P);
    for (size_t i = 0; i < rows * P; i++) strengths[i] = exp(strengths[i]);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, n, P, 1, strengths, P, s->map.response + first * P, P, 0,
                outputs + row * n, n);
  }
}

/* ---- Slopes ---- */

/* Some outputs: further readings, the predictions, and then the past readings. */
typedef struct {
  size_t count, *outputs;
  double *response; /* count × P, where there is a map */
} selection;

typedef struct {
  double *values, *slopes;          /* count, and count × width */
  double *strengths, *scaled;       /* P, and P × D */
  double *gram, *spectrum, *across; /* U, Λ, and (count × past) twice */
} workspace;

static selection select_outputs(const sonde_observation_model *s, size_t count, const size_t *candidates,
                                sonde_pool *pool)
{
  const size_t P = s->map.node_count, total = count + s->Q + s->past_count;
  const selection chosen = {total, sonde_pool_take(pool, total, 1, sizeof(size_t)), sonde_pool_doubles(pool, total, P)};
  for (size_t i = 0; i < total && !pool->failed; i++) {
    const size_t output = chosen.outputs[i] = i < count          ? (candidates ? candidates[i] : i)
                                              : i < count + s->Q ? s->K + i - count
                                                                 : s->past[i - count - s->Q].candidate;
    if (P) memcpy(chosen.response + i * P, s->map.response + output * P, P * sizeof(double));
  }
  return chosen;
}

static workspace make_workspace(const sonde_observation_model *s, size_t count, sonde_pool *pool)
{
  const size_t n = s->past_count, P = s->map.node_count;
  return (workspace){sonde_pool_doubles(pool, count, 1),    sonde_pool_doubles(pool, count, sonde_observation_width(s)),
                     sonde_pool_doubles(pool, P, 1),        sonde_pool_doubles(pool, P, s->D),
                     sonde_pool_doubles(pool, n, n),        sonde_pool_doubles(pool, n, 1),
                     sonde_pool_doubles(pool, 2 * count, n)};
}

static void differentiate(const sonde_observation_model *s, const selection *chosen, const double *parameters,
                          const workspace *w)
{
  const size_t D = s->D, W = sonde_observation_width(s), P = s->map.node_count;
  memset(w->slopes, 0, chosen->count * W * sizeof(double));
  for (size_t i = 0; i < chosen->count && s->jacobian; i++) {
    const double *row = memcpy(w->slopes + i * W, s->jacobian + chosen->outputs[i] * D, D * sizeof(double));
    w->values[i] = (s->means ? s->means[chosen->outputs[i]] : 0) + cblas_ddot(D, row, 1, parameters, 1);
  }
  if (s->jacobian) return;
  cblas_dgemv(CblasRowMajor, CblasNoTrans, P, D, 1, s->map.modes, D, parameters, 1, 0, w->strengths, 1);
  for (size_t p = 0; p < P; p++) {
    w->strengths[p] = exp(w->strengths[p]);
    for (size_t d = 0; d < D; d++) w->scaled[p * D + d] = w->strengths[p] * s->map.modes[p * D + d];
  }
  cblas_dgemv(CblasRowMajor, CblasNoTrans, chosen->count, P, 1, chosen->response, P, w->strengths, 1, 0, w->values, 1);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, chosen->count, D, P, 1, chosen->response, P, w->scaled, D, 0,
              w->slopes, W);
}

/* Adds a reading's bias to its row, and divides that by its noise. Returns its precision. */
static double whiten(const sonde_observation_model *s, const sonde_instrument *instrument, double limit, double c,
                     double *row)
{
  const double precision = sonde_instrument_information(instrument, limit, c);
  if (instrument->site != SONDE_NO_BIAS) row[s->D + instrument->site] = instrument->bias;
  cblas_dscal(sonde_observation_width(s), sqrt(precision), row, 1);
  return precision;
}

/* Whitens the last rows, which makes them A, and finds U and Λ. */
static const double *factor_past(const sonde_observation_model *s, size_t before, const workspace *w)
{
  const size_t n = s->past_count, W = sonde_observation_width(s);
  double *past = w->slopes + before * W;
  for (size_t i = 0; i < n; i++)
    whiten(s, &s->instruments[s->past[i].candidate], s->past[i].below ? s->past[i].mean : -INFINITY,
           w->values[before + i], past + i * W);
  cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, n, W, 1, past, W, 0, w->gram, n);
  return LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'L', n, w->gram, n, w->spectrum) == 0 ? past : NULL;
}

/* Multiplies rows by I − Aᵀ M A. */
static void project(const sonde_observation_model *s, const double *past, const workspace *w, size_t count,
                    double *rows)
{
  const size_t n = s->past_count, W = sonde_observation_width(s);
  double *first = w->across, *second = first + count * n;
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, count, n, W, 1, rows, W, past, W, 0, first, n);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, count, n, n, 1, first, n, w->gram, n, 0, second, n);
  for (size_t i = 0; i < count * n; i++) {
    const double root = sqrt(1 + fmax(w->spectrum[i % n], 0));
    second[i] /= root * (1 + root);
  }
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, n, n, 1, second, n, w->gram, n, 0, first, n);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, W, n, -1, first, n, past, W, 1, rows, W);
}

static void add_draw(const sonde_observation_model *s, const selection *chosen, const double *parameters,
                     const workspace *w, const sonde_jacobians *t, size_t draw)
{
  const size_t W = t->D, rows = t->K + t->Q;
  differentiate(s, chosen, parameters, w);
  const double *past = s->past_count ? factor_past(s, rows, w) : NULL;
  for (size_t i = 0; i < t->K; i++) {
    const sonde_instrument *instrument = &s->future[chosen->outputs[i]];
    whiten(s, instrument, instrument->limit, w->values[i], w->slopes + i * W);
    if (instrument->site == SONDE_NO_BIAS) continue;
    const double *column = past ? past + s->D + instrument->site : NULL;
    t->nuisance[draw * t->K + i] = pow(w->slopes[i * W + s->D + instrument->site], 2) /
                                   (1 + (past ? cblas_ddot(s->past_count, column, W, column, W) : 0));
  }
  if (past) project(s, past, w, rows, w->slopes);
  if (s->past_count && !past) w->slopes[rows * W - 1] = NAN;
  sonde_tangents_add(t, draw, 0, W, w->slopes);
}

sonde_status sonde_linearize(const sonde_observation_model *s, size_t count, const size_t *candidates, size_t draws,
                             const double *parameters, sonde_pool *pool, sonde_jacobians *jacobians, sonde_error *error)
{
  const size_t W = sonde_observation_width(s);
  const int threads = draws > 1 ? sonde_thread_count() : 1;
  sonde_pool scratch = {0};
  *jacobians = sonde_tangents_make(count, s->Q, W, draws, pool);
  if (s->sites) {
    size_t *sites = sonde_pool_take(pool, count, 1, sizeof *sites);
    size_t *firsts = sonde_pool_take(&scratch, s->sites, 1, sizeof *firsts);
    for (size_t i = 0; i < count && sites && firsts; i++) {
      const size_t site = s->instruments[candidates ? candidates[i] : i].site;
      if (site != SONDE_NO_BIAS) sites[i] = (firsts[site] ? firsts[site] : (firsts[site] = i + 1)) - 1;
    }
    jacobians->nuisance = sonde_pool_doubles(pool, jacobians->draws, count);
    jacobians->sites = sites;
  }
  const selection chosen = select_outputs(s, count, candidates, &scratch);
  workspace *spaces = sonde_pool_take(&scratch, threads, 1, sizeof *spaces);
  for (int i = 0; i < threads && spaces; i++) spaces[i] = make_workspace(s, chosen.count, &scratch);
  const bool whole = spaces && !pool->failed && !scratch.failed;
#pragma omp parallel for schedule(dynamic, 4) num_threads(threads)
  for (size_t draw = 0; draw < (whole ? jacobians->draws : 0); draw++)
    add_draw(s, &chosen, parameters + draw * W, &spaces[omp_get_thread_num()], jacobians, draw);
  sonde_pool_release(&scratch);
  return whole ? SONDE_OK : sonde_out_of_memory(error);
}

/* The mean is Aᵀ U (I + Λ)⁻¹ Uᵀ times the readings' misfits. */
static sonde_status condition(const sonde_observation_model *s, size_t count, double *parameters, sonde_pool *pool,
                              sonde_error *error)
{
  const size_t n = s->past_count, W = sonde_observation_width(s);
  const selection chosen = select_outputs(s, 0, NULL, pool);
  workspace w = make_workspace(s, chosen.count, pool);
  double *mean = sonde_pool_doubles(pool, W, 1), *misfits = sonde_pool_doubles(pool, 2, n);
  w.across = sonde_pool_doubles(pool, 2 * count, n);
  if (pool->failed) return sonde_out_of_memory(error);
  differentiate(s, &chosen, mean, &w);
  const double *past = factor_past(s, s->Q, &w);
  if (!past) return sonde_fail(error, SONDE_FAILED, "the readings overflow; check their units and their noise");
  for (size_t i = 0; i < n; i++)
    misfits[i] = (s->past[i].mean - w.values[s->Q + i]) / s->instruments[s->past[i].candidate].noise;
  cblas_dgemv(CblasRowMajor, CblasNoTrans, n, n, 1, w.gram, n, misfits, 1, 0, misfits + n, 1);
  for (size_t i = 0; i < n; i++) misfits[n + i] /= 1 + fmax(w.spectrum[i], 0);
  cblas_dgemv(CblasRowMajor, CblasTrans, n, n, 1, w.gram, n, misfits + n, 1, 0, misfits, 1);
  cblas_dgemv(CblasRowMajor, CblasTrans, n, W, 1, past, W, misfits, 1, 0, mean, 1);
  project(s, past, &w, count, parameters);
  for (size_t row = 0; row < count; row++) cblas_daxpy(W, 1, mean, 1, parameters + row * W, 1);
  return SONDE_OK;
}

sonde_status sonde_condition_normal(const sonde_observation_model *s, size_t count, double *parameters,
                                    sonde_error *error)
{
  const size_t W = sonde_observation_width(s);
  sonde_pool pool = {0};
  for (size_t row = 1; row < count; row += 2)
    for (size_t d = 0; d < W; d++) parameters[row * W + d] = -parameters[(row - 1) * W + d];
  const sonde_status status = s->past_count ? condition(s, count, parameters, &pool, error) : SONDE_OK;
  sonde_pool_release(&pool);
  return status;
}

/* The centred runs are its columns. More of them than outputs give way to the triangle of their LQ factors. */
sonde_status sonde_survey_fit(const sonde_ensemble *ensemble, sonde_pool *pool, sonde_observation_model *model,
                              sonde_error *error)
{
  const size_t n = model->K + model->Q, runs = sonde_min(ensemble->count, sonde_max(BLOCK, MOST_FITTED / n)),
               D = sonde_min(runs, n);
  double *columns = sonde_pool_doubles(pool, n, runs), *means = sonde_pool_doubles(pool, n, 1), total = 0;
  double *reflectors = sonde_pool_doubles(pool, n, 1);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t run = 0; run < runs; run++) total += ensemble->weights[run];
  for (size_t i = 0; i < n; i++) {
    const double unit = i < model->K ? ensemble->noise_std[i] : 1, mean = sonde_ensemble_mean(ensemble, runs, i);
    means[i] = unit * mean;
    for (size_t run = 0; run < runs; run++)
      columns[i * runs + run] =
          unit * sqrt(ensemble->weights[run] / total) * (sonde_ensemble_at(ensemble, run, i) - mean);
  }
  if (runs > n) {
    if (LAPACKE_dgeqrf(LAPACK_COL_MAJOR, runs, n, columns, runs, reflectors) != 0) return sonde_out_of_memory(error);
    for (size_t i = 0; i < n; i++)
      for (size_t j = 0; j < n; j++) columns[i * n + j] = j <= i ? columns[i * runs + j] : 0;
  }
  model->D = D;
  model->jacobian = columns;
  model->means = means;
  return SONDE_OK;
}
