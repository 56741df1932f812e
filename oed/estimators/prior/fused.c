/* The fast sweep: four matrix products around an online softmax (Milakov and Gimelshein, 2018), with no M × N array. */

#include <cblas.h>
#include <math.h>
#include <omp.h>
#include <string.h>

#include "oed/estimators/prior/block.h"
#include "oed/kernel/low_rank.h"

/* A sweep is cut into parts by its size alone, and their sums are added in order: no result depends on the threads. */
enum { PARTS = 48, LANES = SONDE_LANES, PANEL = SONDE_PANEL };

/* Past this rank the search for a low-rank form costs more than it is likely to save. */
enum { MAX_RANK = 512 };

/* ---- Set-up ---- */

static sonde_real *take_reals(sonde_pool *pool, size_t rows, size_t columns)
{
  return sonde_pool_take(pool, rows, columns, sizeof(sonde_real));
}

static double root_mean_square(size_t count, const double *values, size_t stride)
{
  return cblas_dnrm2(count, values, stride) / sqrt((double)count);
}

static sonde_low_rank compress(size_t rows, size_t columns, double *table, double allowed, sonde_pool *pool)
{
  const size_t most = sonde_min(columns * 9 / 10, MAX_RANK);
  return allowed > 0 && most ? sonde_low_rank_find(rows, columns, table, allowed, most, pool) : (sonde_low_rank){0};
}

static sonde_operand make_operand(size_t rows, size_t columns, const double *table, const sonde_low_rank *form,
                                  sonde_pool *pool)
{
  const size_t rank = form->coefficients ? form->rank : columns;
  sonde_operand operand = {.columns = columns,
                           .rank = rank,
                           .coefficients = form->coefficients ? form->coefficients : table,
                           .transposed = take_reals(pool, rows, rank)};
  if (form->coefficients) {
    operand.reduce = take_reals(pool, rank, columns);
    operand.expand = take_reals(pool, columns, rank);
  }
  if (pool->failed) return operand;
  for (size_t first = 0; first < rows; first += PANEL)
    sonde_pack(rank, sonde_min(PANEL, rows - first), operand.coefficients + first * rank, 1, rank,
               operand.transposed + first * rank);
  if (form->coefficients) {
    sonde_pack(rank, columns, form->basis, columns, 1, operand.reduce);
    sonde_pack(columns, rank, form->basis, 1, columns, operand.expand);
  }
  return operand;
}

/* Gives each distinct deviation that has a feature its Q columns, and returns the number of columns. */
static size_t assign_features(const sonde_centered *p, size_t *feature_column)
{
  size_t columns = 0;
  for (size_t i = 0; i < p->objective_count; i++) {
    const sonde_measure *deviation = &p->objectives[i].deviation;
    if (p->objectives[i].kl || !deviation->family->feature) continue;
    size_t same = 0;
    while (p->objectives[same].deviation.family != deviation->family ||
           p->objectives[same].deviation.parameter != deviation->parameter)
      same++;
    feature_column[i] = same < i ? feature_column[same] : sonde_max(columns, p->receptor_count);
    columns = sonde_max(columns, feature_column[i] + p->receptor_count);
  }
  return columns;
}

/* Columns differ in their units, so each is taken relative to its own size. */
static void take_units(sonde_fused *fused, size_t rows, size_t columns, double *table)
{
  for (size_t c = 0; c < columns; c++) {
    const double unit = fused->feature_units[c] = root_mean_square(rows, table + c, columns);
    for (size_t n = 0; n < rows && unit > 0; n++) table[n * columns + c] /= unit;
  }
}

static void prepare_features(sonde_fused *fused, double tolerance, sonde_pool *pool)
{
  const sonde_centered *p = fused->problem;
  const size_t N = p->inner_count, columns = assign_features(p, fused->feature_column);
  double *table = sonde_pool_doubles(pool, N, columns);
  fused->feature_units = sonde_pool_doubles(pool, columns, 1);
  fused->feature_errors = sonde_pool_doubles(pool, columns, 1);
  if (pool->failed) return;
  for (size_t i = 0, done = 0; i < p->objective_count; i++) {
    const sonde_measure *deviation = &p->objectives[i].deviation;
    if (fused->feature_column[i] <= done) continue;
    done = fused->feature_column[i];
    for (size_t n = 0; n < N; n++)
      for (size_t j = 0; j < p->receptor_count; j++) {
        table[n * columns + j] = p->predictions[j * N + n];
        table[n * columns + done + j] = deviation->family->feature(deviation->parameter, p->predictions[j * N + n]);
      }
  }
  take_units(fused, N, columns, table);
  const sonde_low_rank form = compress(N, columns, table, tolerance, pool);
  for (size_t c = 0; c < columns && (form.coefficients || sizeof(sonde_real) < sizeof(double)); c++)
    fused->feature_errors[c] = 3 * tolerance * fused->feature_units[c];
  fused->features = make_operand(N, columns, table, &form, pool);
  const size_t rank = fused->features.rank;
  fused->features_packed = take_reals(pool, N, rank);
  for (size_t first = 0; first < N && !pool->failed; first += PANEL)
    sonde_pack(sonde_min(PANEL, N - first), rank, fused->features.coefficients + first * rank, rank, 1,
               fused->features_packed + first * rank);
}

static void make_block(const sonde_fused *fused, sonde_pool *pool, sonde_block *block)
{
  const sonde_centered *p = fused->problem;
  const sonde_operand *f = &fused->observations, *v = &fused->features;
  for (sonde_strip *strip = block->strips; strip < block->strips + SONDE_STRIPS; strip++) {
    strip->data = take_reals(pool, f->rank + 1, LANES);
    strip->sums = take_reals(pool, v->rank, LANES);
    strip->moments = v->expand ? take_reals(pool, v->columns, LANES) : strip->sums;
    strip->weights = take_reals(pool, p->inner_count, LANES);
    strip->scales = take_reals(pool, sonde_pieces(p->inner_count, PANEL), LANES);
    strip->by_observation = take_reals(pool, f->rank, LANES);
  }
  block->panel = take_reals(pool, PANEL, LANES);
  block->wide = take_reals(pool, sonde_max(f->columns, v->columns), LANES);
  block->gathered = sonde_pool_doubles(pool, PANEL, f->rank + 1);
  block->probability = sonde_pool_doubles(pool, p->inner_count, 1);
  block->by_logit = sonde_pool_doubles(pool, p->inner_count, 1);
  block->moments = sonde_pool_take(pool, p->receptor_count, 1, sizeof(sonde_moments));
  block->scorer = sonde_scorer_make(p->receptor_count, p->receptor_weights, p->inner_count, pool);
}

/* ---- A sweep ---- */

static void choose_depth(sonde_fused *fused, const double *u)
{
  fused->active_count = 0;
  for (size_t k = 0; k < fused->problem->candidate_count; k++)
    if (u[k] > 0) fused->active[fused->active_count++] = k;
  fused->in_basis = fused->active_count > fused->observations.rank;
  fused->depth = sonde_min(fused->active_count, fused->observations.rank) + 1;
}

static void pack_logit_panel(sonde_fused *fused, const double *u, size_t first, double *gathered)
{
  const sonde_centered *p = fused->problem;
  const size_t size = sonde_min(PANEL, p->inner_count - first), depth = fused->depth, K = p->candidate_count;
  for (size_t n = first; n < first + size; n++) {
    const double *f = p->observations + n * K;
    double *row = gathered + (n - first) * depth, energy = 0;
#pragma omp simd reduction(+ : energy)
    for (size_t k = 0; k < K; k++) energy += (u[k] * f[k]) * (u[k] * f[k]);
    for (size_t i = 0; i + 1 < depth; i++)
      row[i] =
          M_LOG2E * (fused->in_basis ? fused->observations.coefficients[n * (depth - 1) + i] : f[fused->active[i]]);
    row[depth - 1] = M_LOG2E * (p->log_weights[n] - energy / 2);
  }
  sonde_pack(size, depth, gathered, depth, 1, fused->logit_matrix + first * depth);
}

static void sweep_part(sonde_fused *fused, const sonde_sweep *sweep, size_t part, size_t parts, sonde_block *block)
{
  const size_t K = fused->problem->candidate_count, N = fused->problem->inner_count;
  const size_t strips = sonde_pieces(sweep->row_count, LANES), block_size = (size_t)SONDE_STRIPS * LANES;
  const size_t end = sonde_min((part + 1) * strips / parts * LANES, sweep->row_count);
  double *gradient = fused->gradients + part * K;
  sonde_real *totals = fused->totals + part * N;
  if (sweep->seeds) {
    memset(gradient, 0, K * sizeof *gradient);
    memset(totals, 0, N * sizeof *totals);
  }
  for (size_t first = part * strips / parts * LANES; first < end; first += block_size)
    sonde_block_sweep(fused, sweep, sweep->rows + first, sonde_min(block_size, end - first), block, gradient, totals);
}

/* Adds −u ∘ Σ_n colsum(dS)_n f_n², for one part of the inner samples. */
static void add_inner_term(sonde_fused *fused, const double *u, size_t part, size_t parts)
{
  const size_t K = fused->problem->candidate_count, N = fused->problem->inner_count;
  double *gradient = fused->gradients + part * K;
  for (size_t n = part * N / parts; n < (part + 1) * N / parts; n++) {
    const double *f = fused->problem->observations + n * K;
    double total = 0;
    for (size_t other = 0; other < parts; other++) total += fused->totals[other * N + n];
#pragma omp simd
    for (size_t k = 0; k < K; k++) gradient[k] -= total * u[k] * f[k] * f[k];
  }
}

static void run(void *context, const sonde_sweep *sweep)
{
  sonde_fused *fused = context;
  const size_t K = fused->problem->candidate_count, N = fused->problem->inner_count;
  const size_t strips = sonde_pieces(sweep->row_count, LANES);
  const size_t parts = sonde_min(PARTS, sonde_max(sonde_pieces(strips, SONDE_STRIPS), sonde_min(strips, 8)));
  choose_depth(fused, sweep->root);
#pragma omp parallel num_threads(fused->threads)
  {
    sonde_block *block = &fused->blocks[omp_get_thread_num()];
#pragma omp for
    for (size_t first = 0; first < N; first += PANEL) pack_logit_panel(fused, sweep->root, first, block->gathered);
#pragma omp for schedule(dynamic)
    for (size_t part = 0; part < parts; part++) sweep_part(fused, sweep, part, parts, block);
    if (sweep->seeds) {
#pragma omp for
      for (size_t part = 0; part < parts; part++) add_inner_term(fused, sweep->root, part, parts);
    }
  }
  for (size_t k = 0; sweep->seeds && k < K; k++) {
    sweep->gradient[k] = 0;
    for (size_t part = 0; part < parts; part++) sweep->gradient[k] += fused->gradients[part * K + k];
    if (!sweep->objectives->kl) sweep->gradient[k] *= fused->unit;
  }
}

sonde_sweeper sonde_fused_create(sonde_centered *p, const char *kernel, double observation_tolerance,
                                 double feature_tolerance, int threads, sonde_pool *pool)
{
  const size_t K = p->candidate_count, N = p->inner_count;
  sonde_fused *fused = sonde_pool_take(pool, 1, 1, sizeof *fused);
  if (!fused) return (sonde_sweeper){0};
  *fused = (sonde_fused){.problem = p,
                         .unit = fmax(root_mean_square(N * p->receptor_count, p->predictions, 1), 1e-150),
                         .feature_column = sonde_pool_take(pool, p->objective_count, 1, sizeof(size_t)),
                         .active = sonde_pool_take(pool, K, 1, sizeof(size_t)),
                         .threads = threads,
                         .blocks = sonde_pool_take(pool, threads, 1, sizeof(sonde_block)),
                         .gradients = sonde_pool_doubles(pool, PARTS, K),
                         .totals = take_reals(pool, PARTS, N)};
  if (pool->failed) return (sonde_sweeper){0};
  sonde_kernel_choose(kernel, &fused->kernel, NULL);

  /* An error in f counts against the noise, whose size is 1, or against the signal where that is weaker. */
  const double allowed = observation_tolerance * fmin(1, root_mean_square(N * K, p->observations, 1));
  const sonde_low_rank form = compress(N, K, p->observations, allowed, pool);
  fused->observations = make_operand(N, K, p->observations, &form, pool);
  fused->logit_matrix = take_reals(pool, N, fused->observations.rank + 1);
  prepare_features(fused, feature_tolerance, pool);
  for (int t = 0; t < threads && !pool->failed; t++) make_block(fused, pool, &fused->blocks[t]);
  return (sonde_sweeper){run, fused};
}
