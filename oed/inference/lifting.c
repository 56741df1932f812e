#include "oed/inference/lifting.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "oed/kernel/kernel.h"

#include "oed/kernel/low_rank.h"

enum { FEW = 12, MANY = 256 };

/* Prior variances over the noise's: of all components that are left out, or of each that a potential makes up for. */
#define NEGLIGIBLE 2e-3
#define SMALL 0.2

/* ---- The map ---- */

static bool is_read(const sonde_lifting *l, size_t candidate)
{
  return l->design && l->design[candidate] > 0 && isfinite(l->model->future[candidate].noise);
}

/* Returns the number of sites with a bias among them, whose places it notes, from 1. */
static size_t list_candidates(sonde_lifting *l, size_t *places)
{
  const sonde_observation_model *s = l->model;
  size_t sites = 0;
  for (size_t i = 0; i < s->past_count; i++) l->rows[s->past[i].candidate]++;
  for (size_t k = 0; k < s->K; k++) {
    const double amount = (double)l->rows[k] + (is_read(l, k) ? l->design[k] : 0);
    if (amount == 0) continue;
    l->scales[l->count] = amount;
    l->rows[k] = l->count;
    l->candidates[l->count++] = k;
    const size_t site = s->instruments[k].site;
    if (site != SONDE_NO_BIAS && !places[site]) places[site] = ++sites;
  }
  return sites;
}

/* The nodes are the forward model's exponential ones; padding to whole vectors; its linear ones; and the biases. */
static sonde_status lay_out(sonde_lifting *l, sonde_pool *pool, sonde_error *error)
{
  const sonde_observation_model *m = l->model;
  size_t *places = sonde_pool_take(pool, m->sites, 1, sizeof *places);
  if (pool->failed) return sonde_out_of_memory(error);
  const size_t sites = list_candidates(l, places), outputs = l->count + m->Q, D = m->D + sites;
  for (size_t j = 0; j < m->Q; j++) l->candidates[l->count + j] = m->K + j;
  const sonde_forward_model read =
      m->forward.operations->select(m->forward.content, outputs, l->candidates, NULL, pool);
  const sonde_source_map *own = pool->failed ? NULL : read.operations->as_source_map(read.content, pool);
  if (!own) return sonde_out_of_memory(error);
  const size_t P = SONDE_LANES * sonde_pieces(own->node_count + sites, SONDE_LANES);
  double *modes = sonde_pool_doubles(pool, P, D);
  l->response = sonde_pool_doubles(pool, outputs, P);
  l->origins = sonde_pool_take(pool, D, 1, sizeof(size_t));
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t d = 0; d < m->D; d++) l->origins[d] = d;
  for (size_t p = 0; p < own->node_count; p++) {
    const size_t node = p + own->linear_count < own->node_count ? p : P - sites - own->node_count + p;
    memcpy(modes + node * D, own->modes + p * m->D, m->D * sizeof(double));
    cblas_dcopy(outputs, own->response + p, own->node_count, l->response + node, P);
  }
  for (size_t i = 0; i < l->count; i++) {
    const size_t k = l->candidates[i], site = m->instruments[k].site;
    if (site == SONDE_NO_BIAS) continue;
    const size_t parameter = m->D + places[site] - 1;
    l->nodes[k] = P - sites + places[site] - 1;
    l->origins[parameter] = m->D + site;
    modes[l->nodes[k] * D + parameter] = 1;
  }
  l->map = (sonde_source_map){P, D, .modes = modes, .linear_count = own->linear_count + sites};
  return SONDE_OK;
}

/* Writes each reading's response with its bias, and a row of its centred draws from the prior, over a usual noise. */
static bool sketch(sonde_lifting *l, double *whole, double *table)
{
  const size_t P = l->map.node_count, D = l->map.parameter_count, m = l->count;
  SONDE_SCRATCH(pool);
  double *parameters = sonde_pool_doubles(&pool, l->draws, D), *rows = sonde_pool_doubles(&pool, l->draws, m);
  sonde_source_map read = l->map;
  read.output_count = m, read.response = memcpy(whole, l->response, m * P * sizeof(double));
  for (size_t i = 0; i < m; i++)
    whole[i * P + l->nodes[l->candidates[i]]] += l->model->instruments[l->candidates[i]].bias;
  if (pool.failed) return false;
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){0, SONDE_STREAM_SKETCH, 3}, 0, l->draws, 0, D, parameters);
  if (!sonde_source_map_model(&read).operations->evaluate(&read, l->draws, parameters, D, rows)) return false;
  for (size_t i = 0; i < m; i++) {
    double mean = 0, precision = 0;
    for (size_t n = 0; n < l->draws; n++) {
      mean += rows[n * m + i] / (double)l->draws;
      precision +=
          1 / sonde_instrument_variance(&l->model->instruments[l->candidates[i]], rows[n * m + i]) / (double)l->draws;
    }
    l->scales[i] = sqrt(l->scales[i] * precision);
    l->centres[i] = l->scales[i] * mean;
    for (size_t n = 0; n < l->draws; n++)
      table[i * l->draws + n] = l->scales[i] * (rows[n * m + i] - mean) / sqrt((double)l->draws);
    cblas_dscal(P, l->scales[i], whole + i * P, 1);
  }
  return true;
}

/* By a singular value decomposition. Many readings are first brought to a low rank, whose error is negligible. */
static sonde_status find_components(sonde_lifting *l, double *table, sonde_pool *pool, sonde_error *error)
{
  const size_t m = l->count;
  const double allowed = sqrt(NEGLIGIBLE / 100 / (double)(m * l->draws));
  const sonde_low_rank form =
      m > MANY ? sonde_low_rank_find(m, l->draws, table, allowed, MANY, pool) : (sonde_low_rank){0};
  const size_t columns = form.coefficients ? form.rank : l->draws;
  double *axes = form.coefficients ? form.coefficients : table, *sizes = l->variances, dropped = 0;
  if (LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'N', 'O', columns, m, axes, columns, sizes, NULL, 1, NULL, 1, sizes + l->draws))
    return sonde_fail(error, SONDE_FAILED, "the forward map overflows; check its units, and the source's log_std");
  for (; l->rank < sonde_min(m, columns); l->rank++) sizes[l->rank] *= sizes[l->rank];
  while (l->sufficient ? l->rank && (dropped += sizes[l->rank - 1]) < NEGLIGIBLE
                       : m > FEW && l->rank > 1 && sizes[l->rank - 1] <= SMALL)
    l->rank--;
  for (size_t c = 0; c < l->rank; c++) cblas_dcopy(m, axes + c, columns, l->basis + c * m, 1);
  return SONDE_OK;
}

sonde_status sonde_lifting_create(const sonde_observation_model *model, const double *design, bool sufficient,
                                  sonde_pool *pool, sonde_lifting *l, sonde_error *error)
{
  const size_t K = model->K, Q = model->Q;
  SONDE_SCRATCH(scratch);
  *l = (sonde_lifting){model, design, sufficient, .draws = sufficient ? 1024 : 256};
  l->variances = sonde_pool_doubles(pool, 2, l->draws);
  size_t **const lists[] = {&l->candidates, &l->rows, &l->nodes};
  for (size_t i = 0; i < SONDE_LENGTH(lists); i++) *lists[i] = sonde_pool_take(pool, K + Q, 1, sizeof(size_t));
  SONDE_POOL_ARRAYS(pool, K, 1, &l->scales, &l->centres);
  SONDE_TRY(lay_out(l, pool, error));
  const size_t m = l->count, P = l->map.node_count, most = sonde_min(m, l->draws);
  double *whole = sonde_pool_doubles(&scratch, m, P), *table = sonde_pool_doubles(&scratch, m, l->draws);
  double *response = sonde_pool_doubles(pool, most + Q, P);
  l->basis = sonde_pool_doubles(pool, most, m);
  if (pool->failed || scratch.failed || (m && !sketch(l, whole, table))) return sonde_out_of_memory(error);
  if (m) SONDE_TRY(find_components(l, table, &scratch, error));
  if (m)
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, l->rank, P, m, 1, l->basis, m, whole, P, 0, response, P);
  memcpy(response + l->rank * P, l->response + m * P, Q * P * sizeof(double));
  l->map.output_count = l->rank + Q, l->map.response = response;
  return SONDE_OK;
}

/* ---- One posterior ---- */

/* Unless NULL, `slopes` gets the derivatives of minus the tempered log-likelihood by the strengths. */
static double log_likelihood(sonde_walker *w, const double *strengths, double *slopes)
{
  const sonde_lifting *l = w->lifting;
  const size_t P = l->map.node_count;
  double sum = 0, by[2];
  cblas_dgemv(CblasRowMajor, CblasNoTrans, l->count, P, 1, l->response, P, strengths, 1, 0, w->values, 1);
  memset(w->slopes, 0, l->count * sizeof(double));
  if (slopes) memset(slopes, 0, P * sizeof(double));
  for (const sonde_tally *t = w->tallies; t < w->tallies + w->tally_count; t++) {
    const size_t row = l->rows[t->candidate], node = l->nodes[t->candidate];
    sum += sonde_tally_log_likelihood(&l->model->instruments[t->candidate], t, w->values[row], strengths[node], by);
    w->slopes[row] -= w->power * by[0];
    if (slopes) slopes[node] -= w->power * by[1];
  }
  if (slopes) cblas_dgemv(CblasRowMajor, CblasTrans, l->count, P, 1, l->response, P, w->slopes, 1, 1, slopes, 1);
  return sum;
}

static double potential(void *context, const double *strengths, double *slopes)
{
  sonde_walker *w = context;
  return -w->power * log_likelihood(w, strengths, slopes);
}

/* They depend on the data alone. Below a limit, a concentration is taken for half of it, give or take as much. */
static void gather_pseudo_observations(sonde_walker *w)
{
  const sonde_lifting *l = w->lifting;
  for (size_t i = 0; i < l->count; i++) w->weights[i] = 1e-8, w->targets[i] = 0;
  for (const sonde_tally *t = w->tallies; t < w->tallies + w->tally_count; t++) {
    const size_t row = l->rows[t->candidate];
    const double variance = sonde_instrument_variance(&l->model->instruments[t->candidate], t->mean) / t->precision;
    if (t->below && (sonde_forward_is_linear(&l->model->forward) || t->mean <= 0)) continue;
    const double precision = t->below ? 1 / (variance + t->mean * t->mean / 4) : t->count / variance;
    const double weight = w->power * precision / (l->scales[row] * l->scales[row]);
    w->weights[row] += weight;
    w->targets[row] += weight * (l->scales[row] * t->mean / (t->below ? 2 : 1) - l->centres[row]);
  }
}

/* With the basis B and the weights V, the components' precision is B V Bᵀ = C Cᵀ, and Cᵀ whitens them. */
static bool whiten_pseudo_observations(sonde_walker *w)
{
  const sonde_lifting *l = w->lifting;
  const size_t r = l->rank, m = l->count, P = l->map.node_count;
  for (size_t i = 0; i < r * m; i++) w->scaled[i] = l->basis[i] * sqrt(w->weights[i % m]);
  cblas_dsyrk(CblasRowMajor, CblasUpper, CblasNoTrans, r, m, 1, w->scaled, m, 0, w->factor, r);
  for (size_t i = 0; i < r; i++) w->factor[i * r + i] *= 1 + 1e-12;
  if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', r, w->factor, r) != 0) return false;
  cblas_dgemv(CblasRowMajor, CblasNoTrans, r, m, 1, l->basis, m, w->targets, 1, 0, w->data, 1);
  cblas_dgemv(CblasRowMajor, CblasNoTrans, r, m, 1, l->basis, m, l->centres, 1, 0, w->shift, 1);
  cblas_dtrsv(CblasRowMajor, CblasUpper, CblasTrans, CblasNonUnit, r, w->factor, r, w->data, 1);
  cblas_dtrmv(CblasRowMajor, CblasUpper, CblasNoTrans, CblasNonUnit, r, w->factor, r, w->shift, 1);
  cblas_daxpy(r, 1, w->shift, 1, w->data, 1);
  memcpy(w->response, l->map.response, r * P * sizeof(double));
  cblas_dtrmm(CblasRowMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, r, P, 1, w->factor, r, w->response, P);
  return true;
}

/* The noise follows the parameters in their row of normal numbers. */
static bool draw_components(sonde_walker *w, sonde_draw draw, size_t set)
{
  const sonde_lifting *l = w->lifting;
  const size_t r = l->rank, P = l->map.node_count;
  for (size_t i = 0; i < r * P; i++) w->response[i] = sqrt(w->power) * l->map.response[i];
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, draw, set, 1, l->map.parameter_count, r, w->data);
  cblas_dgemv(CblasRowMajor, CblasNoTrans, r, P, 1, w->response, P, w->strengths, 1, 1, w->data, 1);
  return true;
}

static bool draw_readings(sonde_walker *w, sonde_draw draw, size_t set)
{
  const sonde_lifting *l = w->lifting;
  const size_t P = l->map.node_count;
  w->tally_count = l->model->past_count;
  for (size_t i = 0; i < l->count; i++) {
    const size_t k = l->candidates[i];
    if (is_read(l, k))
      w->tally_count += sonde_tallies_draw(&l->model->future[k], k, l->design[k],
                                           cblas_ddot(P, l->response + i * P, 1, w->strengths, 1),
                                           w->strengths[l->nodes[k]], draw, set, w->tallies + w->tally_count);
  }
  gather_pseudo_observations(w);
  return !l->rank || whiten_pseudo_observations(w);
}

bool sonde_walker_start(sonde_walker *w, const double *parameters, double power, sonde_draw draw, size_t set)
{
  const sonde_lifting *l = w->lifting;
  const sonde_chain_target target = {w->response, w->data, l->sufficient ? NULL : potential, w};
  for (size_t d = 0; d < l->map.parameter_count; d++) w->parameters[d] = parameters[l->origins[d]];
  w->power = power;
  if (l->design) sonde_source_strengths(&l->map, 1, w->parameters, l->map.parameter_count, w->strengths);
  return (l->sufficient ? draw_components : draw_readings)(w, draw, set) &&
         sonde_chain_start(w->chain, &target, w->parameters, draw, set);
}

double sonde_walker_place(sonde_walker *w, double *parameters)
{
  const double *strengths, *own = sonde_chain_place(w->chain, &strengths);
  for (size_t d = 0; d < w->lifting->map.parameter_count; d++) parameters[w->lifting->origins[d]] = own[d];
  return log_likelihood(w, strengths, NULL);
}

sonde_walker *sonde_walkers_create(const sonde_lifting *l, int threads, sonde_pool *pool)
{
  const size_t r = l->rank, m = l->count, P = l->map.node_count, past = l->model->past_count;
  sonde_walker *walkers = sonde_pool_take(pool, threads, 1, sizeof *walkers);
  for (sonde_walker *w = walkers; walkers && w < walkers + threads; w++) {
    *w = (sonde_walker){l, sonde_chain_create(&l->map, r, pool),
                        .tallies = sonde_pool_take(pool, past + 2 * m, 1, sizeof(sonde_tally))};
    SONDE_POOL_ARRAYS(pool, sonde_max(P, l->map.parameter_count), 1, &w->parameters, &w->strengths);
    SONDE_POOL_ARRAYS(pool, m, 1, &w->values, &w->slopes, &w->weights, &w->targets, &w->data, &w->shift);
    SONDE_POOL_ARRAYS(pool, r, m, &w->scaled, &w->factor);
    w->response = sonde_pool_doubles(pool, r, P);
    if (w->tallies && past) memcpy(w->tallies, l->model->past, past * sizeof *w->tallies);
  }
  return walkers;
}
