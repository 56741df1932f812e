/* A blocked, randomised range finder (Martinsson and Voronin, 2016) takes directions out of the table until the rest
   is small, in time proportional to their number. An SVD of what was taken then drops the needless ones. The error is
   measured, so chance affects the rank alone. */
#include "oed/kernel/low_rank.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "oed/support/random.h"

enum { BLOCK = 16 };

typedef struct {
  size_t rows, columns, rank, room;
  double *rest;         /* rows × columns */
  double *basis;        /* room × columns */
  double *coefficients; /* room × rows: transposed */
  double *mixing, *overlap;
} search;

static double energy(size_t count, const double *values)
{
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t i = 0; i < count; i++) sum += values[i] * values[i];
  return sum;
}

/* c = α op(a) op(b) + β c, for row-major matrices without gaps; c is m × n. */
static void product(bool transpose_a, bool transpose_b, size_t m, size_t n, size_t depth, double alpha, const double *a,
                    const double *b, double beta, double *c)
{
  cblas_dgemm(CblasRowMajor, transpose_a ? CblasTrans : CblasNoTrans, transpose_b ? CblasTrans : CblasNoTrans, m, n,
              depth, alpha, a, transpose_a ? m : depth, b, transpose_b ? depth : n, beta, c, n);
}

static bool take_block(search *s)
{
  const size_t size = sonde_min(BLOCK, s->room - s->rank);
  double *directions = s->basis + s->rank * s->columns, *coefficients = s->coefficients + s->rank * s->rows;
  double reflectors[BLOCK];
  uint64_t signs = 0;
  for (size_t i = 0; i < size * s->rows; i++, signs >>= 1) {
    if (i % 32 == 0) signs = (uint64_t)(0x1p32 * sonde_uniform((sonde_draw){0, SONDE_STREAM_SKETCH, 0}, s->rank, i));
    s->mixing[i] = signs & 1 ? 1 : -1;
  }
  product(false, false, size, s->columns, s->rows, 1, s->mixing, s->rest, 0, directions);
  for (int pass = 0; pass < 2; pass++) { /* the second pass removes what round-off left of earlier directions */
    if (s->rank) {
      product(false, true, size, s->rank, s->columns, 1, directions, s->basis, 0, s->overlap);
      product(false, false, size, s->columns, s->rank, -1, s->overlap, s->basis, 1, directions);
    }
    if (LAPACKE_dgeqrf(LAPACK_COL_MAJOR, s->columns, size, directions, s->columns, reflectors) ||
        LAPACKE_dorgqr(LAPACK_COL_MAJOR, s->columns, size, size, directions, s->columns, reflectors))
      return false;
  }
  product(false, true, size, s->rows, s->columns, 1, directions, s->rest, 0, coefficients);
  product(true, false, s->rows, s->columns, size, -1, coefficients, directions, 1, s->rest);
  s->rank += size;
  return true;
}

/* Drops the weakest singular directions while their energy fits in `spare`. */
static sonde_low_rank truncate(const search *s, double spare, size_t most, sonde_pool *scratch, sonde_pool *pool)
{
  const size_t taken = s->rank;
  double *copy = sonde_pool_doubles(scratch, taken, s->rows), *rotation = sonde_pool_doubles(scratch, taken, taken);
  double *singular = sonde_pool_doubles(scratch, taken, 2);
  if (scratch->failed) return (sonde_low_rank){0};
  memcpy(copy, s->coefficients, taken * s->rows * sizeof *copy);
  if (LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'N', 'A', s->rows, taken, copy, s->rows, singular, NULL, 1, rotation, taken,
                     singular + taken))
    return (sonde_low_rank){0};
  size_t rank = taken;
  for (; rank > 1 && singular[rank - 1] * singular[rank - 1] <= spare; rank--)
    spare -= singular[rank - 1] * singular[rank - 1];
  if (rank > most) return (sonde_low_rank){0};

  double *kept = copy; /* rank × taken */
  for (size_t i = 0; i < rank; i++)
    for (size_t j = 0; j < taken; j++) kept[i * taken + j] = rotation[j * taken + i];
  const sonde_low_rank form = {rank, sonde_pool_doubles(pool, s->rows, rank),
                               sonde_pool_doubles(pool, rank, s->columns)};
  if (pool->failed) return (sonde_low_rank){0};
  product(true, true, s->rows, rank, taken, 1, s->coefficients, kept, 0, form.coefficients);
  product(false, false, rank, s->columns, taken, 1, kept, s->basis, 0, form.basis);
  return form;
}

sonde_low_rank sonde_low_rank_find(size_t rows, size_t columns, double *table, double allowed, size_t most,
                                   sonde_pool *pool)
{
  SONDE_SCRATCH(scratch);
  sonde_low_rank form = {0};
  const size_t room = sonde_min(sonde_min(rows, columns), most + 2 * BLOCK);
  search s = {rows, columns, 0, room, .rest = sonde_pool_doubles(&scratch, rows, columns)};
  s.basis = sonde_pool_doubles(&scratch, room, columns), s.coefficients = sonde_pool_doubles(&scratch, room, rows);
  SONDE_POOL_ARRAYS(&scratch, BLOCK, rows, &s.mixing, &s.overlap);
  if (!scratch.failed) {
    const double budget = allowed * allowed * (double)(rows * columns);
    double left = INFINITY;
    memcpy(s.rest, table, rows * columns * sizeof *table);
    while (left > budget / 4 && s.rank < room && take_block(&s)) left = energy(rows * columns, s.rest);
    if (left <= budget) form = truncate(&s, budget - left, most, &scratch, pool);
  }
  if (form.coefficients) product(false, false, rows, columns, form.rank, 1, form.coefficients, form.basis, 0, table);
  pool->failed |= scratch.failed;
  return form;
}
