#include "oed/inference/running_sum.h"

#include <math.h>
#include <string.h>

enum { LANES = 8, RENEWAL = 512 /* designs, after which round-off is cleared away */ };

typedef double half __attribute__((vector_size(LANES / 2 * sizeof(double)), aligned(sizeof(double))));
typedef struct {
  half of[2];
} lanes;

/* Triangles are packed by rows. The tables have a part for each block of draws. */
struct sonde_running_sum {
  const sonde_jacobians *t;
  size_t draws, blocks, area, age;
  double *amounts;      /* by row: what the sums hold */
  lanes *rows, *sums;   /* (K + Q) × D, and a triangle */
  lanes *factor, *side; /* a triangle with the inverses of its diagonal, and D */
};

sonde_running_sum *sonde_running_sum_create(const sonde_jacobians *t, size_t draws, sonde_pool *pool)
{
  const size_t blocks = sonde_pieces(draws, LANES), area = t->D * (t->D + 1) / 2, size = (t->K + t->Q) * t->D;
  sonde_running_sum *s = sonde_pool_take(pool, 1, 1, sizeof *s);
  if (s)
    *s = (sonde_running_sum){t,
                             draws,
                             blocks,
                             area,
                             0,
                             sonde_pool_doubles(pool, t->K, 1),
                             sonde_pool_take(pool, blocks, size, sizeof(lanes)),
                             sonde_pool_take(pool, blocks, area, sizeof(lanes)),
                             sonde_pool_take(pool, area, 1, sizeof(lanes)),
                             sonde_pool_take(pool, t->D, 1, sizeof(lanes))};
  if (!s || pool->failed) return NULL;
  for (size_t draw = 0; draw < draws; draw++)
    for (size_t i = 0; i < size; i++)
      s->rows[draw / LANES * size + i].of[draw % LANES / 4][draw % 4] = t->slopes[draw * size + i];
  return s;
}

SONDE_EVERY_WIDTH
static void add_product(size_t D, double amount, const lanes *restrict row, lanes *restrict sum)
{
  for (size_t i = 0; i < D; sum += ++i) {
    const half first = amount * row[i].of[0], second = amount * row[i].of[1];
    for (size_t j = 0; j <= i; j++) sum[j].of[0] += first * row[j].of[0], sum[j].of[1] += second * row[j].of[1];
  }
}

/* Solves the first `count` rows of L x = b, and adds the squares of x. */
static inline __attribute__((always_inline)) void substitute(size_t count, const lanes *restrict factor,
                                                             const lanes *restrict b, lanes *restrict x,
                                                             lanes *restrict squares)
{
  for (size_t i = 0; i < count; factor += ++i) {
    half first = b[i].of[0], second = b[i].of[1], third = {0}, fourth = {0};
    size_t j = 0;
    for (; j + 1 < i; j += 2) {
      first -= factor[j].of[0] * x[j].of[0], second -= factor[j].of[1] * x[j].of[1];
      third -= factor[j + 1].of[0] * x[j + 1].of[0], fourth -= factor[j + 1].of[1] * x[j + 1].of[1];
    }
    if (j < i) third -= factor[j].of[0] * x[j].of[0], fourth -= factor[j].of[1] * x[j].of[1];
    x[i].of[0] = (first + third) * factor[i].of[0], x[i].of[1] = (second + fourth) * factor[i].of[1];
    squares->of[0] += x[i].of[0] * x[i].of[0], squares->of[1] += x[i].of[1] * x[i].of[1];
  }
}

SONDE_EVERY_WIDTH
static void solve_block(const sonde_running_sum *s, size_t block, double *variances, double *informations)
{
  const size_t D = s->t->D, Q = s->t->Q, used = sonde_min(LANES, s->draws - block * LANES);
  const lanes *sum = s->sums + block * s->area;
  double products[LANES] = {1, 1, 1, 1, 1, 1, 1, 1}, logarithms[LANES] = {0};
  for (size_t i = 0, start = 0; i < D; start += ++i) {
    lanes squares = {0};
    substitute(i, s->factor, sum + start, s->factor + start, &squares);
    for (size_t l = 0; l < LANES; l++) {
      const double pivot = 1 + sum[start + i].of[l / 4][l % 4] - squares.of[l / 4][l % 4];
      s->factor[start + i].of[l / 4][l % 4] = 1 / sqrt(pivot);
      products[l] *= pivot;
      if (products[l] > 1e200) logarithms[l] += log(products[l]), products[l] = 1;
    }
  }
  for (size_t j = 0; j < Q; j++) {
    lanes squares = {0};
    substitute(D, s->factor, s->rows + (block * (s->t->K + Q) + s->t->K + j) * D, s->side, &squares);
    for (size_t l = 0; l < used; l++) variances[l * Q + j] = squares.of[l / 4][l % 4];
  }
  for (size_t l = 0; l < used; l++) informations[l] = (logarithms[l] + log(products[l])) / 2;
}

void sonde_running_sum_solve(sonde_running_sum *s, const double *design, double *variances, double *informations)
{
  const sonde_jacobians *t = s->t;
  if (s->age++ % RENEWAL == 0) {
    memset(s->sums, 0, s->blocks * s->area * sizeof *s->sums);
    memset(s->amounts, 0, t->K * sizeof *s->amounts);
  }
  for (size_t k = 0; k < t->K; k++) {
    const double change = design[t->leaders[k]] - s->amounts[k];
    for (size_t block = 0; block < s->blocks && change != 0; block++)
      add_product(t->D, change, s->rows + (block * (t->K + t->Q) + k) * t->D, s->sums + block * s->area);
    s->amounts[k] = design[t->leaders[k]];
  }
  for (size_t block = 0; block < s->blocks; block++)
    solve_block(s, block, variances + block * LANES * t->Q, informations + block * LANES);
}
