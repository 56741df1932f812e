#include "physics/network/transport/factors.h"

#include <string.h>

#ifdef __x86_64__
#include <xmmintrin.h>
#define FOR_EACH_PROCESSOR __attribute__((target_clones("avx2", "default")))
#else
#define FOR_EACH_PROCESSOR
#endif

enum { N = SONDE_UNKNOWNS };

typedef double block[N][N];

/* A matrix by rows of blocks, each stored by columns. */
typedef struct {
  PetscInt count;
  const PetscInt *starts, *columns;
  PetscScalar *values;
} block_rows;

MatOrderingType sonde_factors_ordering(void)
{
  return PetscDefined(HAVE_SUITESPARSE) ? MATORDERINGAMD : MATORDERINGND;
}

/* ---- The pattern ---- */

static PetscErrorCode find_order(Mat matrix, sonde_arena *arena, sonde_factors *factors)
{
  const PetscInt *indices;
  IS rows, columns;

  PetscFunctionBeginUser;
  PetscCall(sonde_take(arena, factors->count, 1, &factors->order));
  PetscCall(sonde_take(arena, factors->count, 1, &factors->rank));
  PetscCall(MatGetOrdering(matrix, sonde_factors_ordering(), &rows, &columns));
  PetscCall(ISGetIndices(rows, &indices));
  for (PetscInt turn = 0; turn < factors->count; turn++) factors->rank[factors->order[turn] = indices[turn]] = turn;
  PetscCall(ISRestoreIndices(rows, &indices));
  PetscCall(ISDestroy(&rows));
  PetscCall(ISDestroy(&columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Row i of L holds the turns on the way from its own entries up to i, in the elimination tree. Each is an entry of U
   too, which is counted in ends[turn], and noted if U has room. `parents` and `marks` are scratch. */
static void walk_tree(const block_rows *matrix, const sonde_factors *factors, PetscInt *parents, PetscInt *marks,
                      size_t *ends)
{
  for (PetscInt i = 0; i < factors->count; i++) {
    const PetscInt row = factors->order[i];

    parents[i] = -1;
    marks[i] = i;
    for (PetscInt e = matrix->starts[row]; e < matrix->starts[row + 1]; e++)
      for (PetscInt k = factors->rank[matrix->columns[e]]; k < i && marks[k] != i; k = parents[k]) {
        if (parents[k] < 0) parents[k] = i;
        marks[k] = i;
        if (factors->upper.columns)
          factors->upper.columns[ends[k]] = row;
        else
          factors->lower.starts[i + 1]++;
        ends[k]++;
      }
  }
}

static PetscErrorCode find_pattern(const block_rows *matrix, sonde_arena *arena, sonde_factors *factors)
{
  sonde_triangle *const triangles[] = {&factors->lower, &factors->upper};
  const PetscInt count = factors->count;
  PetscInt *parents;
  size_t *ends;

  PetscFunctionBeginUser;
  PetscCall(sonde_take(arena, count, 2, &parents));
  PetscCall(sonde_take(arena, count, 1, &ends));
  PetscCall(sonde_take(arena, count, 1, &factors->inverses));
  PetscCall(sonde_take(arena, count, 1, &factors->work));
  for (int t = 0; t < 2; t++) PetscCall(sonde_take(arena, count + 1, 1, &triangles[t]->starts));
  walk_tree(matrix, factors, parents, parents + count, factors->upper.starts + 1);
  for (int t = 0; t < 2; t++) {
    for (PetscInt i = 0; i < count; i++) triangles[t]->starts[i + 1] += triangles[t]->starts[i];
    PetscCall(sonde_take(arena, triangles[t]->starts[count], 1, &triangles[t]->columns));
    PetscCall(sonde_take(arena, triangles[t]->starts[count], 1, &triangles[t]->blocks));
  }
  PetscCall(PetscArraycpy(ends, factors->upper.starts, count));
  walk_tree(matrix, factors, parents, parents + count, ends);
  PetscCall(PetscArraycpy(ends, factors->lower.starts, count));
  for (PetscInt k = 0; k < count; k++)
    for (size_t e = factors->upper.starts[k]; e < factors->upper.starts[k + 1]; e++)
      factors->lower.columns[ends[factors->rank[factors->upper.columns[e]]]++] = factors->order[k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- The numbers ---- */

static inline void subtract_product(block a, block b, double (*restrict sum)[N])
{
  for (int i = 0; i < N; i++)
    for (int j = 0; j < N; j++) sum[i][j] -= a[i][0] * b[0][j] + a[i][1] * b[1][j] + a[i][2] * b[2][j];
}

static void invert(block a, block inverse)
{
  for (int i = 0; i < N; i++)
    for (int j = 0; j < N; j++)
      inverse[j][i] = a[(i + 1) % N][(j + 1) % N] * a[(i + 2) % N][(j + 2) % N] -
                      a[(i + 1) % N][(j + 2) % N] * a[(i + 2) % N][(j + 1) % N];
  const double determinant = a[0][0] * inverse[0][0] + a[0][1] * inverse[1][0] + a[0][2] * inverse[2][0];
  for (int i = 0; i < N * N; i++) inverse[i / N][i % N] /= determinant;
}

/* Moves a block, and leaves zeros. */
static void take_block(block from, block to)
{
  memcpy(to, from, sizeof(block));
  memset(from, 0, sizeof(block));
}

/* A = (D + L)(I + U), row by row. */
FOR_EACH_PROCESSOR static void eliminate(const block_rows *matrix, const sonde_factors *factors)
{
  const sonde_triangle *lower = &factors->lower, *upper = &factors->upper;
  block *work = factors->work, taken;

  for (PetscInt turn = 0; turn < factors->count; turn++) {
    const PetscInt row = factors->order[turn];

    for (size_t e = matrix->starts[row]; e < (size_t)matrix->starts[row + 1]; e++)
      for (int i = 0; i < N * N; i++) work[matrix->columns[e]][i % N][i / N] = matrix->values[e * N * N + i];
    for (size_t e = lower->starts[turn]; e < lower->starts[turn + 1]; e++) {
      const PetscInt k = factors->rank[lower->columns[e]];

      take_block(work[lower->columns[e]], taken);
      memcpy(lower->blocks[e], taken, sizeof taken);
      for (size_t u = upper->starts[k]; u < upper->starts[k + 1]; u++)
        subtract_product(taken, upper->blocks[u], work[upper->columns[u]]);
    }
    take_block(work[row], taken);
    invert(taken, factors->inverses[turn]);
    for (size_t u = upper->starts[turn]; u < upper->starts[turn + 1]; u++) {
      take_block(work[upper->columns[u]], taken);
      for (int i = 0; i < N * N; i++) taken[i / N][i % N] *= -1, upper->blocks[u][i / N][i % N] = 0;
      subtract_product(factors->inverses[turn], taken, upper->blocks[u]);
    }
  }
}

/* A plume's far tails underflow, which slows some processors a hundredfold. Returns the mode to restore. */
static unsigned flush_underflow(bool on, unsigned before)
{
#ifdef __x86_64__
  if (on) before = _mm_getcsr();
  _mm_setcsr(on ? before | _MM_FLUSH_ZERO_ON : before);
#endif
  return on * before;
}

PetscErrorCode sonde_factors_compute(Mat matrix, sonde_arena *arena, sonde_factors *factors)
{
  const bool first = !factors->order;
  block_rows rows;
  PetscBool done;

  PetscFunctionBeginUser;
  PetscCall(MatGetRowIJ(matrix, 0, PETSC_FALSE, PETSC_TRUE, &rows.count, &rows.starts, &rows.columns, &done));
  factors->count = rows.count;
  if (first) PetscCall(find_order(matrix, arena, factors));
  if (first) PetscCall(find_pattern(&rows, arena, factors));
  PetscCall(MatSeqBAIJGetArray(matrix, &rows.values));
  const unsigned mode = flush_underflow(true, 0);
  eliminate(&rows, factors);
  flush_underflow(false, mode);
  PetscCall(MatSeqBAIJRestoreArray(matrix, &rows.values));
  PetscCall(MatRestoreRowIJ(matrix, 0, PETSC_FALSE, PETSC_TRUE, &rows.count, &rows.starts, &rows.columns, &done));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- Solving ---- */

/* Subtracts the other rows' parts from one, and multiplies it by a block unless that is NULL. */
static inline __attribute__((always_inline)) void substitute(const sonde_triangle *triangle, PetscInt turn,
                                                             sonde_lanes *sides, sonde_lanes *own, block scale)
{
  sonde_lanes sums[N];

  memcpy(sums, own, sizeof sums);
  for (size_t e = triangle->starts[turn]; e < triangle->starts[turn + 1]; e++) {
    sonde_lanes *x = &sides[N * (size_t)triangle->columns[e]];

#pragma GCC unroll 3
    for (int i = 0; i < N; i++) {
      const double *a = triangle->blocks[e][i];

#pragma omp simd
      for (int l = 0; l < SONDE_PANEL_LANES; l++) sums[i][l] -= a[0] * x[0][l] + a[1] * x[1][l] + a[2] * x[2][l];
    }
  }
  if (!scale) memcpy(own, sums, sizeof sums);
  for (int i = 0; i < N && scale; i++)
#pragma omp simd
    for (int l = 0; l < SONDE_PANEL_LANES; l++)
      own[i][l] = scale[i][0] * sums[0][l] + scale[i][1] * sums[1][l] + scale[i][2] * sums[2][l];
}

FOR_EACH_PROCESSOR static void solve(const sonde_factors *factors, sonde_lanes *sides)
{
  for (PetscInt turn = 0; turn < factors->count; turn++)
    substitute(&factors->lower, turn, sides, &sides[N * (size_t)factors->order[turn]], factors->inverses[turn]);
  for (PetscInt turn = factors->count - 1; turn >= 0; turn--)
    substitute(&factors->upper, turn, sides, &sides[N * (size_t)factors->order[turn]], NULL);
}

void sonde_factors_solve(const sonde_factors *factors, sonde_lanes *sides)
{
  const unsigned mode = flush_underflow(true, 0);

  solve(factors, sides);
  flush_underflow(false, mode);
}
