/* With A the rows of J that are read, each times u = √w, and g the row of a prediction, its posterior variance is

     gᵀ H⁻¹ g = gᵀg − (A g)ᵀ G⁻¹ (A g),     H = I + AᵀA,     G = I + A Aᵀ,

   and the information gain is ½ log det H = ½ log det G. Whichever matrix is smaller is factored. With x = G⁻¹ A g =
   A H⁻¹ g, the derivatives by u_k are −2 x_k² / u_k and (A H⁻¹ Aᵀ)_kk / u_k = (1 − G⁻¹_kk) / u_k.

   Under a vague prior, the I is lost beside those products and the difference cancels. The factor then comes from the
   QR decomposition of A or Aᵀ stacked on I, and the variance is a residual's square (Golub, 1965). */
#include "oed/inference/gaussian.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <omp.h>
#include <string.h>

#include "oed/inference/running_sum.h"
#include "oed/kernel/small.h"
#include "oed/risk/score.h"

/* Per row, of the diagonal: keeps a factor from breaking down on round-off, however precise the data are. */
#define JITTER 4e-16

enum { FEW_READINGS = 16 };

typedef struct sonde_gaussian_workspace {
  sonde_scorer scorer;
  double *factor;             /* lower, by columns */
  double *rows;               /* A, where there are slopes */
  double *sides, *gains;      /* Q × the factor's size, and Q × active: x */
  double *leverages;          /* active: (A H⁻¹ Aᵀ)_kk */
  double *by_site;            /* K: what all readings would tell of its bias */
  double *stack, *reflectors; /* for the QR decomposition */
} workspace;

/* Adds I to the lower triangle, factors it, and returns half of the logarithm of its determinant. */
static double factorize(size_t size, double *matrix)
{
  double sum = 0;
  for (size_t i = 0; i < size; i++) matrix[i * size + i] += 1 + JITTER * (double)size * matrix[i * size + i];
  if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', size, matrix, size) != 0) return NAN;
  for (size_t i = 0; i < size; i++) sum += log(matrix[i * size + i]);
  return sum;
}

/* The same for I + BᵀB, where B has `height` rows, and its entry (i, j) is rows[i * down + j * across]. Each of the
   `count` sides has `height` entries, and is left after B's columns in the stack, in their orthogonal basis. */
static double factorize_stacked(size_t size, size_t height, size_t down, size_t across, size_t count,
                                const double *sides, const workspace *w)
{
  const size_t tall = height + size;
  double sum = 0;
  memset(w->stack, 0, tall * (size + count) * sizeof(double));
  for (size_t j = 0; j < size; j++) {
    cblas_dcopy(height, w->rows + j * across, down, w->stack + j * tall, 1);
    w->stack[j * tall + height + j] = 1;
  }
  for (size_t j = 0; j < count; j++) cblas_dcopy(height, sides + j * height, 1, w->stack + (size + j) * tall, 1);
  if (LAPACKE_dgeqrf(LAPACK_COL_MAJOR, tall, size, w->stack, tall, w->reflectors) != 0 ||
      LAPACKE_dormqr(LAPACK_COL_MAJOR, 'L', 'T', tall, count, size, w->stack, tall, w->reflectors,
                     w->stack + size * tall, tall) != 0)
    return NAN;
  for (size_t j = 0; j < size; j++) {
    cblas_dcopy(j + 1, w->stack + j * tall, 1, w->factor + j, size);
    sum += log(fabs(w->stack[j * tall + j]));
  }
  return sum;
}

static void solve(size_t size, const double *factor, CBLAS_TRANSPOSE how, size_t count, double *sides)
{
  if (count)
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, how, CblasNonUnit, size, count, 1, factor, size, sides, size);
}

static void gather_rows(const sonde_gaussian *g, const double *slopes, workspace *w)
{
  const size_t D = g->t->D;
  for (size_t i = 0; i < g->active_count; i++)
    // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): Jacobians without products have slopes
    for (size_t d = 0; d < D; d++) w->rows[i * D + d] = g->roots[i] * slopes[g->active[i] * D + d];
}

/* Sets the factor's matrix to A Aᵀ and the gains to A g. */
static void gather_products(const sonde_gaussian *g, size_t draw, workspace *w)
{
  const size_t K = g->t->K, Q = g->t->Q, D = g->t->D, m = g->active_count;
  if (!g->t->products) {
    const double *slopes = g->t->slopes + draw * (K + Q) * D;
    gather_rows(g, slopes, w);
    cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, m, D, 1, w->rows, D, 0, w->factor, m);
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, m, Q, D, 1, w->rows, D, slopes + K * D, D, 0, w->gains, m);
    return;
  }
  for (size_t i = 0; i < m; i++) {
    const double *row = g->t->products + (draw * K + g->active[i]) * (K + Q);
    for (size_t l = i; l < m; l++) w->factor[i * m + l] = g->roots[i] * g->roots[l] * row[g->active[l]];
    for (size_t j = 0; j < Q; j++) w->gains[j * m + i] = g->roots[i] * row[K + j];
  }
}

/* These two write the variances, leave L⁻¹ A g in the gains, and return the information gain. */
static double subtract_explained(const sonde_gaussian *g, size_t draw, workspace *w, double *variances)
{
  const size_t Q = g->t->Q, m = g->active_count;
  gather_products(g, draw, w);
  const double information = factorize(m, w->factor);
  solve(m, w->factor, CblasNoTrans, Q, w->gains);
  for (size_t j = 0; j < Q; j++)
    variances[j] = fmax(variances[j] - cblas_ddot(m, w->gains + j * m, 1, w->gains + j * m, 1), 1e-15 * variances[j]);
  return information;
}

static double square_residuals(const sonde_gaussian *g, size_t draw, workspace *w, double *variances)
{
  const size_t K = g->t->K, Q = g->t->Q, D = g->t->D, m = g->active_count;
  const double *slopes = g->t->slopes + draw * (K + Q) * D;
  gather_rows(g, slopes, w);
  const double information = factorize_stacked(m, D, 1, D, Q, slopes + K * D, w);
  for (size_t j = 0; j < Q; j++) {
    const double *side = w->stack + (m + j) * (D + m);
    cblas_dcopy(m, side, 1, w->gains + j * m, 1);
    variances[j] = cblas_ddot(D, side + m, 1, side + m, 1);
  }
  return information;
}

/* Each of these two writes the variances and returns the information gain. For a gradient it sets the gains or, for
   that of the information, the leverages. */
static double through_readings(const sonde_gaussian *g, size_t draw, bool gradient, workspace *w, double *variances)
{
  const size_t Q = g->t->Q, m = g->active_count;
  const double information = (g->t->vague ? square_residuals : subtract_explained)(g, draw, w, variances);
  if (gradient && !g->levels->kl) solve(m, w->factor, CblasTrans, Q, w->gains);
  if (!gradient || !g->levels->kl) return information;
  LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'L', 'N', m, w->factor, m);
  for (size_t i = 0; i < m; i++)
    w->leverages[i] = 1 - cblas_ddot(m - i, w->factor + i * m + i, 1, w->factor + i * m + i, 1);
  return information;
}

/* The same without a gradient, for the few readings of a plan. The factor is then by rows, and the gains m × Q. */
static double through_few(const sonde_gaussian *g, size_t draw, const workspace *w, double *restrict variances)
{
  const size_t K = g->t->K, Q = g->t->Q, m = g->active_count;
  double *restrict gains = w->gains;
  for (size_t i = 0; i < m; i++) {
    const double *row = g->t->products + (draw * K + g->active[i]) * (K + Q);
    for (size_t l = 0; l <= i; l++) w->factor[i * m + l] = g->roots[i] * g->roots[l] * row[g->active[l]];
    w->factor[i * m + i] += 1 + JITTER * (double)m * w->factor[i * m + i];
    for (size_t j = 0; j < Q; j++) gains[i * Q + j] = g->roots[i] * row[K + j];
  }
  const double information = sonde_small_factor(m, w->factor);
  sonde_small_substitute(m, w->factor, false, Q, gains);
  for (size_t j = 0; j < Q; j++) {
    double left = variances[j];
    for (size_t i = 0; i < m; i++) left -= gains[i * Q + j] * gains[i * Q + j];
    variances[j] = left > 1e-15 * variances[j] ? left : 1e-15 * variances[j];
  }
  return information;
}

static double through_parameters(const sonde_gaussian *g, size_t draw, bool gradient, workspace *w, double *variances)
{
  const size_t K = g->t->K, Q = g->t->Q, D = g->t->D, m = g->active_count;
  const double *slopes = g->t->slopes + draw * (K + Q) * D;
  gather_rows(g, slopes, w);
  if (!g->t->vague) cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, D, m, 1, w->rows, D, 0, w->factor, D);
  const double information = g->t->vague ? factorize_stacked(D, m, D, 1, 0, NULL, w) : factorize(D, w->factor);
  solve(D, w->factor, CblasNoTrans, Q, memcpy(w->sides, slopes + K * D, Q * D * sizeof(double)));
  for (size_t j = 0; j < Q; j++) variances[j] = cblas_ddot(D, w->sides + j * D, 1, w->sides + j * D, 1);
  if (gradient && g->levels->kl) {
    solve(D, w->factor, CblasNoTrans, m, w->rows);
    for (size_t i = 0; i < m; i++) w->leverages[i] = cblas_ddot(D, w->rows + i * D, 1, w->rows + i * D, 1);
  } else if (gradient) {
    solve(D, w->factor, CblasTrans, Q, w->sides);
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, m, Q, D, 1, w->rows, D, w->sides, D, 0, w->gains, m);
  }
  return information;
}

/* What the readings would tell of the biases alone, which is no gain. Its leverages are taken off too. */
static double nuisance(const sonde_gaussian *g, size_t draw, const workspace *w)
{
  const double *own = g->t->nuisance + draw * g->t->K;
  double information = 0;
  for (int pass = 0; pass < 3; pass++)
    for (size_t i = 0; i < g->active_count; i++) {
      const size_t k = g->active[i];
      if (own[k] == 0) continue;
      const double part = g->roots[i] * g->roots[i] * own[k];
      double *total = &w->by_site[g->t->sites[k]];
      if (pass < 2) *total = pass ? *total + part : 0;
      if (pass < 2) continue;
      information += log1p(*total) / 2 * part / *total;
      w->leverages[i] -= part / (1 + *total);
    }
  return information;
}

/* After the scorer has taken the first objective. */
static void differentiate(const sonde_gaussian *g, const double *variances, const workspace *w, double *gradient)
{
  const size_t m = g->active_count;
  for (size_t i = 0; i < m; i++) gradient[i] = g->levels->kl ? -w->leverages[i] / g->roots[i] : 0;
  for (size_t j = 0; j < g->t->Q && !g->levels->kl; j++) {
    if (!(variances[j] > 0)) continue;
    const double slope = sonde_score_by_log_std(&w->scorer, j) / variances[j];
    for (size_t i = 0; i < m; i++) gradient[i] -= slope * w->gains[j * m + i] * w->gains[j * m + i] / g->roots[i];
  }
}

static void score_variances(const sonde_gaussian *g, size_t draw, double information, workspace *w)
{
  for (size_t i = g->count; i-- > 0;) {
    const double value =
        g->levels[i].kl ? -information : sonde_score_normal(&w->scorer, &g->levels[i], g->variances + draw * g->t->Q);
    g->values[i * g->draws + draw] = isfinite(information) ? value : NAN;
  }
}

static void score_draw(const sonde_gaussian *g, size_t draw, bool gradient, workspace *w)
{
  const size_t Q = g->t->Q, m = g->active_count;
  double *variances = memcpy(g->variances + draw * Q, g->t->variances + draw * Q, Q * sizeof(double)), information = 0;
  const bool by_readings = m <= g->t->D || !g->t->slopes;
  if (by_readings && m <= FEW_READINGS && g->t->products && !gradient)
    information = through_few(g, draw, w, variances);
  else if (m)
    information = (by_readings ? through_readings : through_parameters)(g, draw, gradient, w, variances);
  if (g->t->nuisance) information -= nuisance(g, draw, w);
  score_variances(g, draw, information, w);
  if (gradient) differentiate(g, variances, w, g->gradients + draw * m);
}

static size_t leader_of(const sonde_jacobians *t, size_t row)
{
  return t->leaders ? t->leaders[row] : row;
}

static void add_gradients(const sonde_gaussian *g, double *root_gradient)
{
  const size_t m = g->active_count;
  memset(root_gradient, 0, sonde_max(g->t->K, g->t->candidate_count) * sizeof *root_gradient);
  for (size_t draw = 0; draw < g->draws; draw++)
    for (size_t i = 0; i < m && g->weights[draw] > 0; i++)
      root_gradient[leader_of(g->t, g->active[i])] += g->seeds[draw] * g->gradients[draw * m + i];
}

sonde_status sonde_gaussian_values(sonde_gaussian *g, const double *design, double *values, double *root_gradient,
                                   sonde_error *error)
{
  if (!g->t->leaders) SONDE_TRY(sonde_check_design(g->t->K, design, error));
  size_t m = 0;
  for (size_t k = 0; k < g->t->K; k++) {
    if (design[leader_of(g->t, k)] == 0) continue;
    g->roots[m] = sqrt(design[leader_of(g->t, k)]);
    g->active[m++] = k;
  }
  g->active_count = m;
  const bool summed = g->sum && !root_gradient && 3 * m > g->t->D;
  if (summed) sonde_running_sum_solve(g->sum, design, g->variances, g->informations);
  for (size_t draw = 0; draw < g->draws && summed; draw++)
    score_variances(g, draw, g->informations[draw], g->workspaces);
    /* Threads would only queue for the BLAS with so little to do. */
#pragma omp parallel for schedule(dynamic, 4) num_threads(g->threads) if (!summed && m * (m + g->t->Q) >= 400)
  for (size_t draw = 0; draw < (summed ? 0 : g->draws); draw++)
    if (g->weights[draw] > 0) score_draw(g, draw, root_gradient != NULL, &g->workspaces[omp_get_thread_num()]);
  for (size_t i = g->count; i-- > 0;) {
    const sonde_distribution found = {g->draws, g->values + i * g->draws, g->weights, .scratch = g->atoms};
    values[i] = sonde_measure_risk(&g->levels[i].data_risk, &found, root_gradient ? g->seeds : NULL);
  }
  if (root_gradient) add_gradients(g, root_gradient);
  return sonde_check_finite(g->count, values, error);
}

void sonde_gaussian_pull_back(sonde_gaussian *g, const double *seeds, double *root_gradient)
{
  const size_t m = g->active_count, Q = g->t->Q;
#pragma omp parallel for schedule(dynamic, 4) num_threads(g->threads) if (m * (m + Q) >= 400)
  for (size_t draw = 0; draw < g->draws; draw++) {
    workspace *w = &g->workspaces[omp_get_thread_num()];
    double *gradient = g->gradients + draw * m;
    g->seeds[draw] = 1;
    if (g->weights[draw] == 0) continue;
    score_draw(g, draw, true, w);
    memset(gradient, 0, m * sizeof *gradient);
    for (size_t i = 0; i < Q * m; i++)
      gradient[i % m] -= 2 * seeds[draw * Q + i / m] * w->gains[i] * w->gains[i] / g->roots[i % m];
  }
  add_gradients(g, root_gradient);
}

double sonde_gaussian_influence(sonde_gaussian *g, size_t index, size_t draws, double *influence)
{
  const sonde_distribution first = {draws, g->values + index * g->draws, g->seeds, .scratch = g->atoms};
  for (size_t draw = 0; draw < draws; draw++) g->seeds[draw] = 1 / (double)draws;
  return sonde_measure_influence(&g->levels[index].data_risk, &first, influence);
}

void sonde_gaussian_stds(const sonde_gaussian *g, double *stds)
{
  const size_t Q = g->t->Q;
  memset(stds, 0, Q * sizeof *stds);
  for (size_t i = 0; i < g->draws * Q; i++) stds[i % Q] += g->weights[i / Q] * sqrt(g->variances[i]);
}

sonde_status sonde_gaussian_create(const sonde_jacobians *jacobians, size_t draws, const double *draw_weights,
                                   const double *receptor_weights, const sonde_objective *objectives, size_t count,
                                   sonde_pool *pool, sonde_gaussian **gaussian, sonde_error *error)
{
  const size_t K = jacobians->K, Q = jacobians->Q, size = jacobians->slopes ? sonde_min(K, jacobians->D) : K;
  const int threads = draws == 1 ? 1 : sonde_thread_count();
  sonde_gaussian *g = *gaussian = sonde_pool_take(pool, 1, 1, sizeof *g);
  if (!g) return sonde_out_of_memory(error);
  *g = (sonde_gaussian){jacobians, draws, count, .weights = sonde_pool_probabilities(pool, draws, draw_weights),
                        .threads = threads};
  SONDE_POOL_ARRAYS(pool, draws, count, &g->seeds, &g->values, &g->informations);
  if (jacobians->leaders && jacobians->slopes && draws > 1) g->sum = sonde_running_sum_create(jacobians, draws, pool);
  g->variances = sonde_pool_doubles(pool, draws, Q);
  g->gradients = sonde_pool_doubles(pool, draws, K);
  g->atoms = sonde_pool_take(pool, draws, 1, sizeof(sonde_atom));
  g->active = sonde_pool_take(pool, K, 1, sizeof(size_t));
  g->roots = sonde_pool_doubles(pool, K, 1);
  g->workspaces = sonde_pool_take(pool, threads, 1, sizeof(workspace));
  const double *shares = sonde_pool_probabilities(pool, Q, receptor_weights);
  for (workspace *w = g->workspaces; !pool->failed && w < g->workspaces + threads; w++) {
    *w = (workspace){sonde_scorer_make(Q, shares, 0, pool), .factor = sonde_pool_doubles(pool, size, size)};
    w->rows = sonde_pool_doubles(pool, jacobians->slopes ? K : 0, jacobians->D);
    SONDE_POOL_ARRAYS(pool, Q, K, &w->sides, &w->gains);
    SONDE_POOL_ARRAYS(pool, K, 1, &w->leverages, &w->by_site, &w->reflectors);
    w->stack = sonde_pool_doubles(pool, jacobians->vague ? K + jacobians->D : 0, size + Q);
  }
  return sonde_objectives_resolve(objectives, count, pool, &g->levels, error);
}
