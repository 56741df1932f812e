/* The readings of one site are bought together, and a series of them tells little more than its first few components.
   A pivoted Cholesky decomposition of their products finds an orthonormal basis of those (Harbrecht and others, 2012),
   and what it leaves out has a known trace. */
#include <cblas.h>
#include <math.h>
#include <string.h>

#include "oed/inference/linearization.h"

typedef struct {
  const sonde_jacobians *t;
  size_t *starts, *members; /* of each group */
  size_t *firsts;           /* each group's first row in the result, and their count */
  double tolerance;
  double *left, *factor, *basis; /* members; twice rank × members */
} grouping;

static double product(const sonde_jacobians *t, size_t draw, size_t i, size_t j)
{
  const double *slopes = t->slopes ? t->slopes + draw * (t->K + t->Q) * t->D : NULL;
  return slopes ? cblas_ddot(t->D, slopes + i * t->D, 1, slopes + j * t->D, 1)
                : t->products[(draw * t->K + i) * (t->K + t->Q) + j];
}

/* Writes a group's basis, and returns its rank. */
static size_t find_basis(const grouping *g, size_t draw, size_t group)
{
  const size_t n = g->starts[group + 1] - g->starts[group], *members = g->members + g->starts[group];
  size_t rank = 0;
  for (size_t i = 0; i < n; i++) g->left[i] = product(g->t, draw, members[i], members[i]);
  const double least = fmax(g->tolerance, 1e-12 * cblas_dasum(n, g->left, 1));
  for (; rank < sonde_min(n, g->t->D) && cblas_dasum(n, g->left, 1) > least; rank++) {
    const size_t pivot = cblas_idamax(n, g->left, 1);
    double *column = g->factor + rank * n, *unit = g->basis + rank * n;
    for (size_t i = 0; i < n; i++) column[i] = product(g->t, draw, members[pivot], members[i]);
    cblas_dgemv(CblasRowMajor, CblasTrans, rank, n, -1, g->factor, n, g->factor + pivot, n, 1, column, 1);
    if (!(column[pivot] > 0)) break;
    cblas_dscal(n, 1 / sqrt(column[pivot]), column, 1);
    for (size_t i = 0; i < n; i++) g->left[i] -= column[i] * column[i], unit[i] = column[i];
    for (const double *other = g->basis; other < unit; other += n)
      cblas_daxpy(n, -cblas_ddot(n, other, 1, unit, 1), other, 1, unit, 1);
    cblas_dscal(n, 1 / cblas_dnrm2(n, unit, 1), unit, 1);
  }
  return rank;
}

/* Turns a table with a row for each candidate into one with a row for each component. */
static void combine(const grouping *g, size_t draw, size_t group_count, size_t width, const double *rows, size_t down,
                    size_t across, double *combined)
{
  for (size_t group = 0; group < group_count; group++) {
    const size_t n = g->starts[group + 1] - g->starts[group], rank = find_basis(g, draw, group);
    for (size_t i = 0; i < rank * n; i++)
      cblas_daxpy(width, g->basis[i], rows + g->members[g->starts[group] + i % n] * down, across,
                  combined + (g->firsts[group] + i / n) * width, 1);
  }
}

static sonde_status fill(const grouping *g, size_t group_count, const sonde_jacobians *out, sonde_error *error)
{
  const sonde_jacobians *t = g->t;
  const size_t wide = t->K + t->Q, narrow = out->K + t->Q;
  SONDE_SCRATCH(pool);
  double *half = sonde_pool_doubles(&pool, t->slopes ? 0 : out->K, wide);
  double *square = sonde_pool_doubles(&pool, t->slopes ? 0 : out->K, out->K);
  if (pool.failed) return sonde_out_of_memory(error);
  for (size_t draw = 0; draw < out->draws && t->slopes; draw++) {
    const double *given = t->slopes + draw * wide * t->D;
    double *rows = out->slopes + draw * narrow * t->D;
    combine(g, draw, group_count, t->D, given, t->D, 1, rows);
    memcpy(rows + out->K * t->D, given + t->K * t->D, t->Q * t->D * sizeof *rows);
    if (out->products)
      cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, out->K, narrow, t->D, 1, rows, t->D, rows, t->D, 0,
                  out->products + draw * out->K * narrow, narrow);
  }
  for (size_t draw = 0; draw < out->draws && !t->slopes; draw++) {
    combine(g, draw, group_count, wide, t->products + draw * t->K * wide, wide, 1,
            memset(half, 0, out->K * wide * sizeof *half));
    combine(g, draw, group_count, out->K, half, 1, wide, memset(square, 0, out->K * out->K * sizeof *square));
    for (size_t i = 0; i < out->K; i++) {
      double *row = out->products + (draw * out->K + i) * narrow;
      memcpy(row, square + i * out->K, out->K * sizeof *row);
      memcpy(row + out->K, half + i * wide + t->K, t->Q * sizeof *row);
    }
  }
  return SONDE_OK;
}

sonde_status sonde_jacobians_group(const sonde_jacobians *t, const sonde_groups *groups, sonde_pool *pool,
                                   sonde_jacobians *grouped, sonde_error *error)
{
  enum { ROOM_FOR_PRODUCTS = 1 << 22 };
  SONDE_SCRATCH(scratch);
  grouping g = {t, .tolerance = groups->tolerance};
  size_t **const lists[] = {&g.starts, &g.members, &g.firsts}, largest = 0;
  *grouped = *t;
  if (t->vague || 2 * groups->count > t->K) return SONDE_OK;
  for (size_t i = 0; i < SONDE_LENGTH(lists); i++) *lists[i] = sonde_pool_take(&scratch, t->K + 2, 1, sizeof(size_t));
  if (scratch.failed) return sonde_out_of_memory(error);
  for (size_t k = 0; k < t->K; k++) largest = sonde_max(largest, ++g.starts[groups->of[k] + 2]);
  for (size_t group = 0; group < groups->count; group++) g.starts[group + 2] += g.starts[group + 1];
  for (size_t k = 0; k < t->K; k++) g.members[g.starts[groups->of[k] + 1]++] = k;
  SONDE_POOL_ARRAYS(&scratch, sonde_min(largest, t->D), largest, &g.left, &g.factor, &g.basis);
  if (scratch.failed) return sonde_out_of_memory(error);
  for (size_t group = 0; group < groups->count; group++) {
    size_t rank = 0;
    for (size_t draw = 0; draw < t->draws; draw++) rank = sonde_max(rank, find_basis(&g, draw, group));
    g.firsts[group + 1] = g.firsts[group] + rank;
  }
  const size_t K = g.firsts[groups->count];
  if (K == 0 || 4 * K > 3 * t->K) return SONDE_OK;
  size_t *leaders = sonde_pool_take(pool, K, 1, sizeof *leaders);
  *grouped =
      (sonde_jacobians){K, t->Q, t->D, t->draws, .variances = t->variances, t->of_ensemble, .leaders = leaders, t->K};
  if (t->slopes) grouped->slopes = sonde_pool_doubles(pool, t->draws * (K + t->Q), t->D);
  if (!t->slopes || t->draws * K * (K + t->Q) <= ROOM_FOR_PRODUCTS)
    grouped->products = sonde_pool_doubles(pool, t->draws * K, K + t->Q);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t group = 0; group < groups->count; group++)
    for (size_t row = g.firsts[group]; row < g.firsts[group + 1]; row++) leaders[row] = g.members[g.starts[group]];
  return fill(&g, groups->count, grouped, error);
}
