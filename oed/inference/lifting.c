#include "oed/inference/lifting.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "oed/kernel/kernel.h"

enum { DRAWS = 256, FEW = 12 };
#define NEGLIGIBLE 0.2 /* of a direction's prior variance, over its noise's; the potential can take that */

struct sonde_walker {
  const sonde_lifting *lift;
  sonde_chain *chain;
  double power;
  size_t tally_count;
  sonde_tally *tallies;
  double *parameters, *strengths;  /* of the map */
  double *values, *slopes;         /* by reading: c, and the potential's derivative by it */
  double *weights, *targets;       /* by reading: its stand-in's precision, and that times its value */
  double *scaled, *factor;         /* rank × count, and rank × rank */
  double *response, *data, *shift; /* rank × nodes, and twice rank */
};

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

/* The nodes are the map's, or a constant; padding; a linear model's outputs; and the biases. */
static sonde_status lay_out(sonde_lifting *l, sonde_pool *pool, sonde_error *error)
{
  const sonde_observation_model *s = l->model;
  size_t *places = sonde_pool_take(pool, s->sites, 1, sizeof *places);
  if (pool->failed) return sonde_out_of_memory(error);
  const size_t sites = list_candidates(l, places), outputs = l->count + s->Q, own = s->map.node_count, D = s->D + sites;
  l->linear_count = sites + (s->jacobian ? outputs : 0);
  const size_t P = SONDE_LANES * sonde_pieces(sonde_max(own, 1) + l->linear_count, SONDE_LANES);
  double *modes = sonde_pool_doubles(pool, P, D);
  l->response = sonde_pool_doubles(pool, outputs, P);
  l->origins = sonde_pool_take(pool, D, 1, sizeof(size_t));
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t d = 0; d < s->D; d++) l->origins[d] = d;
  for (size_t p = 0; p < own; p++) memcpy(modes + p * D, s->map.modes + p * s->D, s->D * sizeof(double));
  for (size_t i = 0; i < outputs; i++) {
    const size_t output = i < l->count ? l->candidates[i] : s->K + i - l->count, node = P - l->linear_count + i;
    if (own) memcpy(l->response + i * P, s->map.response + output * own, own * sizeof(double));
    if (!s->jacobian) continue;
    memcpy(modes + node * D, s->jacobian + output * s->D, s->D * sizeof(double));
    l->response[i * P] = s->means ? s->means[output] : 0;
    l->response[i * P + node] = 1;
  }
  for (size_t i = 0; i < l->count; i++) {
    const size_t k = l->candidates[i], site = s->instruments[k].site;
    if (site == SONDE_NO_BIAS) continue;
    const size_t parameter = s->D + places[site] - 1;
    l->nodes[k] = P - sites + places[site] - 1;
    l->origins[parameter] = s->D + site;
    modes[l->nodes[k] * D + parameter] = 1;
  }
  l->map = (sonde_source_map){P, D, .modes = modes};
  return SONDE_OK;
}

static void find_strengths(const sonde_lifting *l, size_t rows, const double *parameters, double *strengths)
{
  const size_t P = l->map.node_count, D = l->map.parameter_count;
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, P, D, 1, parameters, D, l->map.modes, D, 0, strengths, P);
  for (size_t i = 0; i < rows * P; i++)
    if (i % P < P - l->linear_count) strengths[i] = exp(strengths[i]);
}

/* Writes each reading's response with its bias, and its centred draws from the prior, both over a usual noise. */
static void sketch(sonde_lifting *l, const double *strengths, double *whole, double *table)
{
  const size_t P = l->map.node_count;
  memcpy(whole, l->response, l->count * P * sizeof(double));
  for (size_t i = 0; i < l->count; i++)
    whole[i * P + l->nodes[l->candidates[i]]] += l->model->instruments[l->candidates[i]].bias;
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, l->count, DRAWS, P, 1, whole, P, strengths, P, 0, table, DRAWS);
  for (size_t i = 0; i < l->count; i++) {
    double *row = table + i * DRAWS, mean = 0, precision = 0;
    for (size_t n = 0; n < DRAWS; n++) {
      mean += row[n] / DRAWS;
      precision += 1 / sonde_instrument_variance(&l->model->instruments[l->candidates[i]], row[n]) / DRAWS;
    }
    l->scales[i] = sqrt(l->scales[i] * precision);
    l->centres[i] = l->scales[i] * mean;
    for (size_t n = 0; n < DRAWS; n++) row[n] = l->scales[i] * (row[n] - mean) / sqrt(DRAWS);
    cblas_dscal(P, l->scales[i], whole + i * P, 1);
  }
}

/* Many readings give way to the combinations of them that vary most. */
static sonde_status condense(sonde_lifting *l, sonde_pool *pool, sonde_error *error)
{
  const size_t m = l->count, P = l->map.node_count, D = l->map.parameter_count, Q = l->model->Q;
  const size_t most = sonde_min(m, DRAWS);
  double *parameters = sonde_pool_doubles(pool, DRAWS, D), *strengths = sonde_pool_doubles(pool, DRAWS, P);
  double *whole = sonde_pool_doubles(pool, m, P), *table = sonde_pool_doubles(pool, m, DRAWS);
  double *sizes = sonde_pool_doubles(pool, 2, DRAWS), *response = sonde_pool_doubles(pool, most + Q, P);
  l->basis = sonde_pool_doubles(pool, most, m);
  if (pool->failed) return sonde_out_of_memory(error);
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){0, SONDE_STREAM_SKETCH, 4}, 0, DRAWS, 0, D, parameters);
  find_strengths(l, DRAWS, parameters, strengths);
  if (m) sketch(l, strengths, whole, table);
  for (; m <= FEW && l->rank < m; l->rank++) l->basis[l->rank * (m + 1)] = 1;
  if (m > FEW) {
    if (LAPACKE_dgesvd(LAPACK_ROW_MAJOR, 'O', 'N', m, DRAWS, table, DRAWS, sizes, NULL, 1, NULL, DRAWS, sizes + DRAWS))
      return sonde_fail(error, SONDE_FAILED, "the forward map overflows; check the units of the readings");
    for (; l->rank < most && (!l->rank || pow(sizes[l->rank], 2) > NEGLIGIBLE); l->rank++)
      cblas_dcopy(m, table + l->rank, DRAWS, l->basis + l->rank * m, 1);
  }
  if (m)
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, l->rank, P, m, 1, l->basis, m, whole, P, 0, response, P);
  memcpy(response + l->rank * P, l->response + m * P, Q * P * sizeof(double));
  l->map.output_count = l->rank + Q;
  l->map.response = response;
  return SONDE_OK;
}

sonde_status sonde_lifting_create(const sonde_observation_model *model, const double *design, sonde_pool *pool,
                                  sonde_lifting *l, sonde_error *error)
{
  *l = (sonde_lifting){model, .design = design};
  size_t **const lists[] = {&l->candidates, &l->rows, &l->nodes};
  for (size_t i = 0; i < SONDE_LENGTH(lists); i++) *lists[i] = sonde_pool_take(pool, model->K, 1, sizeof(size_t));
  l->scales = sonde_pool_doubles(pool, model->K, 1);
  l->centres = sonde_pool_doubles(pool, model->K, 1);
  SONDE_TRY(lay_out(l, pool, error));
  return condense(l, pool, error);
}

/* ---- One posterior ---- */

/* Unless NULL, `slopes` gets the derivatives of minus the tempered log-likelihood by the strengths. */
static double log_likelihood(sonde_walker *w, const double *strengths, double *slopes)
{
  const sonde_lifting *l = w->lift;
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
static void gather_stand_ins(sonde_walker *w)
{
  const sonde_lifting *l = w->lift;
  for (size_t i = 0; i < l->count; i++) w->weights[i] = 1e-8, w->targets[i] = 0;
  for (const sonde_tally *t = w->tallies; t < w->tallies + w->tally_count; t++) {
    const size_t row = l->rows[t->candidate];
    const double variance = sonde_instrument_variance(&l->model->instruments[t->candidate], t->mean) / t->precision;
    if (t->below && (l->model->jacobian || t->mean <= 0)) continue;
    const double precision = t->below ? 1 / (variance + t->mean * t->mean / 4) : t->count / variance;
    const double weight = w->power * precision / (l->scales[row] * l->scales[row]);
    w->weights[row] += weight;
    w->targets[row] += weight * (l->scales[row] * t->mean / (t->below ? 2 : 1) - l->centres[row]);
  }
}

/* With the basis B and the weights V, the stand-ins' precision is B V Bᵀ = C Cᵀ, and Cᵀ whitens them. */
static bool whiten_stand_ins(sonde_walker *w)
{
  const sonde_lifting *l = w->lift;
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

bool sonde_walker_start(sonde_walker *w, const double *parameters, double power, sonde_draw draw, size_t set)
{
  const sonde_lifting *l = w->lift;
  const size_t P = l->map.node_count;
  for (size_t d = 0; d < l->map.parameter_count; d++) w->parameters[d] = parameters[l->origins[d]];
  w->power = power;
  w->tally_count = l->model->past_count;
  if (l->design) find_strengths(l, 1, w->parameters, w->strengths);
  for (size_t i = 0; i < l->count; i++) {
    const size_t k = l->candidates[i];
    if (is_read(l, k))
      w->tally_count += sonde_tallies_draw(&l->model->future[k], k, l->design[k],
                                           cblas_ddot(P, l->response + i * P, 1, w->strengths, 1),
                                           w->strengths[l->nodes[k]], draw, set, w->tallies + w->tally_count);
  }
  gather_stand_ins(w);
  if (l->rank && !whiten_stand_ins(w)) return false;
  const sonde_chain_target target = {w->response, w->data, l->linear_count, potential, w};
  return sonde_chain_enter(w->chain, &target, w->parameters, draw, set);
}

double sonde_walker_place(sonde_walker *w, double *parameters)
{
  const double *strengths, *own = sonde_chain_place(w->chain, &strengths);
  for (size_t d = 0; d < w->lift->map.parameter_count; d++) parameters[w->lift->origins[d]] = own[d];
  return log_likelihood(w, strengths, NULL);
}

sonde_walker *sonde_walker_create(const sonde_lifting *l, sonde_chain *chain, sonde_pool *pool)
{
  const size_t r = l->rank, m = l->count, P = l->map.node_count, past = l->model->past_count;
  sonde_walker *w = sonde_pool_take(pool, 1, 1, sizeof *w);
  if (!w) return NULL;
  *w = (sonde_walker){l, chain, .tallies = sonde_pool_take(pool, past + 2 * m, 1, sizeof(sonde_tally))};
  const struct {
    double **array;
    size_t rows, columns;
  } arrays[] = {{&w->parameters, l->map.parameter_count, 1},
                {&w->strengths, P, 1},
                {&w->values, m, 1},
                {&w->slopes, m, 1},
                {&w->weights, m, 1},
                {&w->targets, m, 1},
                {&w->scaled, r, m},
                {&w->factor, r, r},
                {&w->response, r, P},
                {&w->data, r, 1},
                {&w->shift, r, 1}};
  for (size_t i = 0; i < SONDE_LENGTH(arrays); i++)
    *arrays[i].array = sonde_pool_doubles(pool, arrays[i].rows, arrays[i].columns);
  if (w->tallies && past) memcpy(w->tallies, l->model->past, past * sizeof *w->tallies);
  return w;
}
