/* With A the past readings' slopes, each over its noise, the posterior of the parameters is that of (I − V M Vᵀ) θ for
   a new standard normal θ. Here A = U S Vᵀ is its singular value decomposition, and M = I − (I + S²)^−½. */
#include "oed/inference/linearization.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <omp.h>
#include <string.h>

#include "oed/problem/linear_map.h"

#define NO_JACOBIAN "the readings overflow, or memory ran out; check their units and their noise"

enum { ROOM = 1 << 24, FEWEST_DRAWS = 16, BLOCK = 256 };

#define VAGUE 1e4 /* a prior standard deviation, over the noise */

/* Products serve a design with fewer readings than there are parameters, and slopes one with more. */
static sonde_jacobians make_jacobians(size_t K, size_t Q, size_t D, size_t draws, bool vague, sonde_pool *pool)
{
  const bool with_products = !vague && draws * K * (K + Q) <= ROOM, with_slopes = D < K || !with_products;
  if (with_slopes) draws = sonde_min(draws, sonde_max(FEWEST_DRAWS, ROOM / ((K + Q) * D)));
  sonde_jacobians made = {K, Q, D, draws, .vague = vague, .variances = sonde_pool_doubles(pool, draws, Q)};
  if (with_slopes) made.slopes = sonde_pool_doubles(pool, draws * (K + Q), D);
  if (with_products) made.products = sonde_pool_doubles(pool, draws * K, K + Q);
  return made;
}

/* Takes in the columns of J from `first` on, given as (K + Q) × count. */
static void add_columns(const sonde_jacobians *t, size_t draw, size_t first, size_t count, const double *columns)
{
  const size_t K = t->K, outputs = K + t->Q;
  for (size_t i = 0; t->slopes && i < outputs; i++)
    memcpy(t->slopes + (draw * outputs + i) * t->D + first, columns + i * count, count * sizeof(double));
  if (t->products && K)
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, K, outputs, count, 1, columns, count, columns, count, 1,
                t->products + draw * K * outputs, outputs);
  for (size_t j = 0; j < t->Q; j++)
    t->variances[draw * t->Q + j] += cblas_ddot(count, columns + (K + j) * count, 1, columns + (K + j) * count, 1);
}

/* ---- An observation model ---- */

/* One thread's. The outputs are those of further readings, the predictions, and then the past readings. */
typedef struct {
  const sonde_observation_model *model;
  sonde_forward_model forward;
  double *parameters, *values, *slopes; /* width; outputs; outputs × width */
  double *past;                         /* A, which is the last rows of the slopes */
  size_t rank;                          /* the most that A can have */
  double *left, *singular, *right;      /* U, S and Vᵀ */
  double *across;                       /* rows × rank */
} workspace;

static sonde_forward_model select_outputs(const sonde_observation_model *m, size_t count, const size_t *candidates,
                                          sonde_pool *pool)
{
  const size_t total = count + m->Q + m->past_count;
  size_t *outputs = sonde_pool_take(pool, total, 1, sizeof *outputs);
  if (!outputs || (!candidates && count == m->K && !m->past_count)) return m->forward;
  for (size_t i = 0; i < count; i++) outputs[i] = candidates ? candidates[i] : i;
  for (size_t j = 0; j < m->Q; j++) outputs[count + j] = m->K + j;
  for (size_t i = 0; i < m->past_count; i++) outputs[count + m->Q + i] = m->past[i].candidate;
  return m->forward.operations->select(m->forward.content, total, outputs, NULL, pool);
}

static workspace make_workspace(const sonde_observation_model *m, sonde_forward_model forward, size_t rows,
                                sonde_pool *pool)
{
  const size_t n = m->past_count, W = sonde_observation_width(m), outputs = forward.output_count;
  workspace w = {m, forward, .slopes = sonde_pool_doubles(pool, outputs, W), .rank = sonde_min(n, W)};
  SONDE_POOL_ARRAYS(pool, sonde_max(W, outputs), 1, &w.parameters, &w.values, &w.singular);
  SONDE_POOL_ARRAYS(pool, n, W, &w.left, &w.right);
  w.across = sonde_pool_doubles(pool, rows, w.rank);
  if (w.slopes) w.past = w.slopes + (outputs - n) * W;
  return w;
}

/* Adds a reading's bias to its row, and divides that by its noise. */
static void whiten(const sonde_observation_model *m, const sonde_instrument *instrument, double limit, double c,
                   double *row)
{
  if (instrument->site != SONDE_NO_BIAS) row[m->D + instrument->site] = instrument->bias;
  cblas_dscal(sonde_observation_width(m), sqrt(sonde_instrument_information(instrument, limit, c)), row, 1);
}

/* Finds the values and slopes, and then the factors of A. */
static bool differentiate(const workspace *w, const double *parameters)
{
  const sonde_observation_model *m = w->model;
  const size_t n = m->past_count, W = sonde_observation_width(m), outputs = w->forward.output_count;
  if (m->sites) memset(w->slopes, 0, outputs * W * sizeof(double));
  if (!w->forward.operations->differentiate(w->forward.content, parameters, w->values, w->slopes, W)) return false;
  if (!n || !w->past) return true;
  for (size_t i = 0; i < n; i++)
    whiten(m, &m->instruments[m->past[i].candidate], m->past[i].below ? m->past[i].mean : -INFINITY,
           w->values[outputs - n + i], w->past + i * W);
  const size_t r = w->rank;
  SONDE_SCRATCH(pool);
  double *copy = sonde_pool_doubles(&pool, n, W);
  return copy && LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'S', W, n, memcpy(copy, w->past, n * W * sizeof *copy), W,
                                w->singular, w->right, W, w->left, r) == 0;
}

/* Multiplies rows by I − V M Vᵀ. */
static void project(const workspace *w, size_t count, double *rows)
{
  const size_t r = w->rank, W = sonde_observation_width(w->model);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, count, r, W, 1, rows, W, w->right, W, 0, w->across, r);
  for (size_t i = 0; i < r; i++) cblas_dscal(count, 1 - 1 / hypot(1, w->singular[i]), w->across + i, r);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, W, r, -1, w->across, r, w->right, W, 1, rows, W);
}

static bool is_vague(const sonde_observation_model *m)
{
  if (!sonde_forward_is_linear(&m->forward)) return false;
  const sonde_linear_map *map = m->forward.content;
  for (size_t k = 0; k < m->K; k++)
    if (cblas_dnrm2(m->D, map->slopes + k * m->D, 1) > VAGUE * m->instruments[k].noise) return true;
  return false;
}

static bool add_draw(const workspace *w, const size_t *candidates, const double *parameters, const sonde_jacobians *t,
                     size_t draw)
{
  const sonde_observation_model *m = w->model;
  const size_t W = t->D;
  if (!differentiate(w, parameters)) return false;
  for (size_t i = 0; i < t->K; i++) {
    const sonde_instrument *instrument = &m->future[candidates ? candidates[i] : i];
    whiten(m, instrument, instrument->limit, w->values[i], w->slopes + i * W);
    if (instrument->site == SONDE_NO_BIAS) continue;
    const size_t column = m->D + instrument->site;
    const double known = m->past_count ? cblas_ddot(m->past_count, w->past + column, W, w->past + column, W) : 0;
    t->nuisance[draw * t->K + i] = pow(w->slopes[i * W + column], 2) / (1 + known);
  }
  if (m->past_count) project(w, t->K + t->Q, w->slopes);
  add_columns(t, draw, 0, W, w->slopes);
  return true;
}

sonde_status sonde_linearize(const sonde_observation_model *m, size_t count, const size_t *candidates,
                             sonde_parameter_table table, sonde_pool *pool, sonde_jacobians *jacobians,
                             sonde_error *error)
{
  const size_t W = sonde_observation_width(m);
  const int threads = table.count > 1 ? sonde_thread_count() : 1;
  SONDE_SCRATCH(scratch);
  *jacobians = make_jacobians(count, m->Q, W, table.count, is_vague(m), pool);
  size_t *sites = sonde_pool_take(pool, count, 1, sizeof *sites);
  size_t *firsts = sonde_pool_take(&scratch, m->sites, 1, sizeof *firsts); /* from 1 */
  if (m->sites) jacobians->nuisance = sonde_pool_doubles(pool, jacobians->draws, count), jacobians->sites = sites;
  const sonde_forward_model forward = select_outputs(m, count, candidates, &scratch);
  workspace *spaces = sonde_pool_take(&scratch, threads, 1, sizeof *spaces);
  for (int i = 0; i < threads && spaces; i++) spaces[i] = make_workspace(m, forward, count + m->Q, &scratch);
  if (!spaces || pool->failed || scratch.failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < count; i++) {
    const size_t site = m->instruments[candidates ? candidates[i] : i].site;
    if (site != SONDE_NO_BIAS) sites[i] = (firsts[site] ? firsts[site] : (firsts[site] = i + 1)) - 1;
  }
  bool whole = true;
#pragma omp parallel for schedule(dynamic, 4) num_threads(threads) reduction(&& : whole)
  for (size_t draw = 0; draw < jacobians->draws; draw++) {
    const workspace *w = &spaces[omp_get_thread_num()];
    whole = whole && add_draw(w, candidates, sonde_parameter_row(&table, draw, W, w->parameters), jacobians, draw);
  }
  return whole ? SONDE_OK : sonde_fail(error, SONDE_FAILED, NO_JACOBIAN);
}

/* The posterior mean is V S (I + S²)⁻¹ Uᵀ times the readings' misfits. */
static sonde_status condition(const sonde_observation_model *m, size_t count, double *parameters, sonde_error *error)
{
  const size_t n = m->past_count, W = sonde_observation_width(m);
  SONDE_SCRATCH(pool);
  const workspace w = make_workspace(m, select_outputs(m, 0, NULL, &pool), count, &pool);
  double *mean = w.parameters, *misfits = sonde_pool_doubles(&pool, 2, n);
  if (pool.failed) return sonde_out_of_memory(error);
  if (!differentiate(&w, mean)) return sonde_fail(error, SONDE_FAILED, NO_JACOBIAN);
  for (size_t i = 0; i < n; i++)
    misfits[i] = (m->past[i].mean - w.values[m->Q + i]) / m->instruments[m->past[i].candidate].noise;
  cblas_dgemv(CblasRowMajor, CblasTrans, n, w.rank, 1, w.left, w.rank, misfits, 1, 0, misfits + n, 1);
  for (size_t i = 0; i < w.rank; i++) misfits[n + i] *= w.singular[i] / (1 + w.singular[i] * w.singular[i]);
  cblas_dgemv(CblasRowMajor, CblasTrans, w.rank, W, 1, w.right, W, misfits + n, 1, 0, mean, 1);
  project(&w, count, parameters);
  for (size_t row = 0; row < count; row++) cblas_daxpy(W, 1, mean, 1, parameters + row * W, 1);
  return SONDE_OK;
}

sonde_status sonde_draw_parameters(const sonde_observation_model *m, size_t count, sonde_draw draw, sonde_pool *pool,
                                   sonde_draws *draws, sonde_error *error)
{
  const size_t W = sonde_observation_width(m);
  double *parameters = sonde_pool_doubles(pool, count, W);
  if (!parameters) return sonde_out_of_memory(error);
  *draws = (sonde_draws){count, .parameters = parameters};
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, draw, 0, count, 0, W, parameters);
  if (!sonde_observation_is_normal(m)) return SONDE_OK;
  for (size_t row = 1; row < count; row += 2)
    for (size_t d = 0; d < W; d++) parameters[row * W + d] = -parameters[(row - 1) * W + d];
  return m->past_count ? condition(m, count, parameters, error) : SONDE_OK;
}

/* ---- An ensemble: each of its first runs, less their mean and times the root of its weight, is a column of J ---- */

static void write_columns(const sonde_ensemble *e, size_t runs, const double *means, size_t first, size_t count,
                          double *columns)
{
  const double total = cblas_dasum(runs, e->weights, 1);
  for (size_t n = 0; n < count; n++) {
    const double root = sqrt(e->weights[first + n] / total);
    for (size_t i = 0; i < e->candidate_count + e->receptor_count; i++)
      columns[i * count + n] = root * (sonde_ensemble_at(e, first + n, i) - means[i]);
  }
}

sonde_status sonde_linearize_ensemble(const sonde_ensemble *e, sonde_pool *pool, sonde_jacobians *jacobians,
                                      sonde_error *error)
{
  const size_t K = e->candidate_count, outputs = K + e->receptor_count;
  bool vague = false;
  for (size_t i = 0; i < K * sonde_min(e->count, FEWEST_DRAWS); i++)
    vague |= fabs(sonde_ensemble_at(e, i / K, i % K) - sonde_ensemble_at(e, 0, i % K)) > 100 * VAGUE;
  const size_t runs =
      K * outputs <= ROOM && !vague ? e->count : sonde_min(e->count, sonde_max(BLOCK, 2 * (size_t)ROOM / outputs));
  *jacobians = make_jacobians(K, e->receptor_count, runs, 1, vague, pool);
  jacobians->of_ensemble = true;
  double *block = sonde_pool_doubles(pool, outputs, BLOCK), *means = sonde_ensemble_means(e, runs, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t first = 0; first < runs; first += BLOCK) {
    write_columns(e, runs, means, first, sonde_min(BLOCK, runs - first), block);
    add_columns(jacobians, 0, first, sonde_min(BLOCK, runs - first), block);
  }
  return SONDE_OK;
}

/* More runs than outputs give way to the triangle of their LQ factors. */
sonde_status sonde_ensemble_fit(const sonde_ensemble *e, sonde_pool *pool, sonde_forward_model *forward,
                                sonde_error *error)
{
  const size_t n = e->candidate_count + e->receptor_count, runs = sonde_min(e->count, sonde_max(BLOCK, ROOM / n));
  const size_t D = sonde_min(runs, n);
  double *slopes = sonde_pool_doubles(pool, n, runs), *reflectors = sonde_pool_doubles(pool, n, 1);
  double *means = sonde_ensemble_means(e, runs, pool);
  *forward = sonde_linear_map_model((sonde_linear_map){D, n, slopes, means}, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  write_columns(e, runs, means, 0, runs, slopes);
  for (size_t k = 0; k < e->candidate_count; k++) {
    cblas_dscal(runs, e->noise_std[k], slopes + k * runs, 1);
    means[k] *= e->noise_std[k];
  }
  if (runs <= n) return SONDE_OK;
  if (LAPACKE_dgeqrf(LAPACK_COL_MAJOR, runs, n, slopes, runs, reflectors) != 0) return sonde_out_of_memory(error);
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++) slopes[i * n + j] = j <= i ? slopes[i * runs + j] : 0;
  return SONDE_OK;
}
