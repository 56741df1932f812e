/* An empirical quadrature, with nodes chosen as in Q-DEIM (Drmač and Gugercin, 2016). A pivoted QR of the source's
   values over many draws ranks some of the nodes, and least squares fits the response on ever more of the leading ones.
   A rough source gets a second, larger try. */
#include "oed/problem/source_map.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "oed/support/random.h"

enum { CHECKED = 512 };
#define FITTED_STD 1.1 /* wider than the prior, as posteriors reach into its tails */

typedef struct {
  double of_std, of_noise;
} allowance;

static const allowance good = {3e-4, 0.02}, usable = {1e-2, 0.2};

/* Each table has a row of `draws` numbers per node or output: for LAPACK, a column. The fitted draws come first. */
typedef struct {
  const sonde_source_map *full;
  size_t free_count, K; /* the first counts the nodes that may be dropped */
  const double *noise_std;
  size_t ranked, fitted, draws;
  double *modes, *sources, *outputs, *reflectors;
  double *stds, *solved, *misses; /* by output; output × ranked; output × CHECKED */
  lapack_int *pivots;
} reduction;

static bool sample(const reduction *r)
{
  const sonde_source_map *full = r->full;
  const size_t D = full->parameter_count, P = full->node_count, count = full->output_count;
  SONDE_SCRATCH(pool);
  double *parameters = sonde_pool_doubles(&pool, r->draws, D), *rows = sonde_pool_doubles(&pool, r->draws, count);
  double *kept = sonde_pool_doubles(&pool, P - r->free_count, r->draws);
  if (pool.failed) return false;
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){0, SONDE_STREAM_SKETCH, 1}, 0, r->draws, 0, D, parameters);
  cblas_dscal(r->fitted * D, FITTED_STD, parameters, 1);
  if (!sonde_source_map_model(full).operations->evaluate(full, r->draws, parameters, D, rows)) return false;
  cblas_domatcopy(CblasRowMajor, CblasTrans, r->draws, count, 1, rows, count, r->outputs, r->draws);
  const sonde_source_map others = {P - r->free_count, D, .modes = full->modes + r->free_count * D};
  sonde_source_strengths(&others, r->draws, parameters, D, kept); /* Their part is not fitted. */
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, r->draws, others.node_count, -1,
              full->response + r->free_count, P, kept, r->draws, 1, r->outputs, r->draws);
  for (size_t i = 0; i < r->ranked; i++)
    memcpy(r->modes + i * D, full->modes + i * r->free_count / r->ranked * D, D * sizeof(double));
  sonde_source_strengths(&(sonde_source_map){r->ranked, D, .modes = r->modes}, r->draws, parameters, D, r->sources);
  for (size_t i = 0; i < count; i++) {
    const double *exact = r->outputs + i * r->draws + r->fitted;
    double mean = 0;
    for (size_t s = 0; s < CHECKED; s++) mean += exact[s] / CHECKED;
    for (size_t s = 0; s < CHECKED; s++) r->stds[i] = hypot(r->stds[i], (exact[s] - mean) / sqrt(CHECKED));
  }
  return true;
}

/* Leaves R in the fitted part of the sources, Qᵀ times the outputs in theirs, and the checked sources in the pivots'
 * order. */
static bool factorize(const reduction *r)
{
  double *reflectors = r->reflectors;
  for (size_t s = 0; s < r->fitted; s++) { /* or the largest plumes would be fitted alone */
    const double weight = 1 / cblas_dnrm2(r->ranked, r->sources + s, r->draws);
    cblas_dscal(r->ranked, weight, r->sources + s, r->draws);
    cblas_dscal(r->full->output_count, weight, r->outputs + s, r->draws);
  }
  return !LAPACKE_dgeqp3(LAPACK_COL_MAJOR, r->fitted, r->ranked, r->sources, r->draws, r->pivots, reflectors) &&
         !LAPACKE_dormqr(LAPACK_COL_MAJOR, 'L', 'T', r->fitted, r->full->output_count, r->ranked, r->sources, r->draws,
                         reflectors, r->outputs, r->draws) &&
         !LAPACKE_dlapmt(LAPACK_COL_MAJOR, true, CHECKED, r->ranked, r->sources + r->fitted, r->draws, r->pivots);
}

static void fit(const reduction *r, size_t nodes, double *errors)
{
  const size_t count = r->full->output_count;
  for (size_t i = 0; i < count; i++) {
    memcpy(r->solved + i * nodes, r->outputs + i * r->draws, nodes * sizeof(double));
    memcpy(r->misses + i * CHECKED, r->outputs + i * r->draws + r->fitted, CHECKED * sizeof(double));
  }
  cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, nodes, count, 1, r->sources, r->draws,
              r->solved, nodes);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, CHECKED, nodes, -1, r->solved, nodes,
              r->sources + r->fitted, r->draws, 1, r->misses, CHECKED);
  for (size_t i = 0; i < count; i++) errors[i] = cblas_dnrm2(CHECKED, r->misses + i * CHECKED, 1) / sqrt(CHECKED);
}

/* The largest error over what is allowed. A standard deviation counts as at least a hundredth of the largest. */
static double excess(const reduction *r, const double *errors, allowance allowed)
{
  const size_t count = r->full->output_count;
  const double widest = r->stds[cblas_idamax(count, r->stds, 1)];
  double worst = 0;
  for (size_t i = 0; i < count; i++) {
    if (!isfinite(errors[i])) return INFINITY;
    if (errors[i] > 0)
      worst = fmax(worst, errors[i] / fmin(allowed.of_std * fmax(r->stds[i], 0.01 * widest),
                                           i < r->K ? allowed.of_noise * r->noise_std[i] : INFINITY));
  }
  return worst;
}

/* Returns the number of nodes, or 0. More nodes are taken only where they halve the error, or make it good. */
static size_t search(const reduction *r, double *errors)
{
  double best = INFINITY;
  size_t chosen = 0;
  for (size_t nodes = 0; nodes < r->ranked;) {
    nodes = sonde_min(nodes + sonde_max(nodes / 5, 4), r->ranked);
    fit(r, nodes, errors);
    if (excess(r, errors, good) <= 1) return nodes;
    const double found = excess(r, errors, usable);
    if (found > fmin(1, best / 2)) continue;
    best = found;
    chosen = nodes;
  }
  if (chosen) fit(r, chosen, errors);
  return chosen;
}

static sonde_status assemble(const reduction *r, size_t nodes, sonde_pool *pool, sonde_source_map *reduced,
                             sonde_error *error)
{
  const sonde_source_map *full = r->full;
  const size_t D = full->parameter_count, kept = full->node_count - r->free_count, P = nodes + kept;
  double *modes = sonde_pool_doubles(pool, P, D), *response = sonde_pool_doubles(pool, full->output_count, P);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t p = 0; p < nodes; p++) memcpy(modes + p * D, r->modes + (r->pivots[p] - 1) * D, D * sizeof(double));
  memcpy(modes + nodes * D, full->modes + r->free_count * D, kept * D * sizeof(double));
  for (size_t i = 0; i < full->output_count; i++) {
    memcpy(response + i * P, r->solved + i * nodes, nodes * sizeof(double));
    memcpy(response + i * P + nodes, full->response + i * full->node_count + r->free_count, kept * sizeof(double));
  }
  *reduced = (sonde_source_map){P, D, full->output_count, modes, response, .errors = reduced->errors};
  return SONDE_OK;
}

static sonde_status attempt(reduction r, size_t ranked, sonde_pool *pool, double *errors, sonde_source_map *reduced,
                            sonde_error *error)
{
  const size_t D = r.full->parameter_count, count = r.full->output_count;
  SONDE_SCRATCH(scratch);
  r.ranked = sonde_min(r.free_count, ranked);
  r.fitted = 2 * ranked;
  r.draws = r.fitted + CHECKED;
  r.modes = sonde_pool_doubles(&scratch, r.ranked, D);
  r.sources = sonde_pool_doubles(&scratch, r.ranked, r.draws);
  r.outputs = sonde_pool_doubles(&scratch, count, r.draws);
  r.reflectors = sonde_pool_doubles(&scratch, r.draws, 1);
  r.stds = sonde_pool_doubles(&scratch, count, 1);
  r.solved = sonde_pool_doubles(&scratch, count, r.ranked);
  r.misses = sonde_pool_doubles(&scratch, count, CHECKED);
  r.pivots = sonde_pool_take(&scratch, r.ranked, 1, sizeof(lapack_int));
  if (scratch.failed || !sample(&r)) return sonde_out_of_memory(error);
  const size_t nodes = factorize(&r) ? search(&r, errors) : 0;
  return nodes ? assemble(&r, nodes, pool, reduced, error) : SONDE_OK;
}

sonde_status sonde_source_map_reduce(const sonde_source_map *full, size_t kept, size_t K, const double *noise_std,
                                     sonde_pool *pool, sonde_source_map *reduced, sonde_error *error)
{
  static const size_t tries[] = {448, 1280};
  const reduction r = {.full = full, .free_count = full->node_count - kept, .K = K, .noise_std = noise_std};
  double *errors = sonde_pool_doubles(pool, full->output_count, 1);
  if (!errors) return sonde_out_of_memory(error);
  *reduced = *full;
  reduced->errors = errors;
  for (size_t i = 0; i < SONDE_LENGTH(tries) && r.free_count > i * 3 * tries[i] / 2 && reduced->modes == full->modes;
       i++)
    SONDE_TRY(attempt(r, tries[i], pool, errors, reduced, error));
  if (reduced->modes == full->modes) memset(errors, 0, full->output_count * sizeof *errors);
  return SONDE_OK;
}
