#include "physics/factors.h"
#include "physics/geometry.h"

#include <string.h>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

enum { LARGEST = 3 };
enum { LOWER, UPPER };
#define ROUND_OFF (4 * PETSC_MACHINE_EPSILON)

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

/* In the row that is being eliminated, a block's rows are padded to the width of a vector. */
SONDE_SIZED size_t width_of(size_t n)
{
  return n == 1 ? 1 : LARGEST + 1;
}

typedef double half_lanes __attribute__((vector_size(sizeof(sonde_lanes) / 2), aligned(sizeof(double)), may_alias));

/* ---- The pattern ---- */

static PetscErrorCode find_order(Mat matrix, sonde_arena *arena, sonde_factors *factors)
{
  const PetscInt *indices;
  IS rows, columns;

  PetscFunctionBeginUser;
  PetscCall(sonde_take(arena, factors->count, 1, &factors->order));
  PetscCall(sonde_take(arena, factors->count, 1, &factors->rank));
  PetscCall(
      MatGetOrdering(matrix, factors->incomplete ? MATORDERINGNATURAL : sonde_factors_ordering(), &rows, &columns));
  PetscCall(ISGetIndices(rows, &indices));
  for (PetscInt turn = 0; turn < factors->count; turn++) factors->rank[factors->order[turn] = indices[turn]] = turn;
  PetscCall(ISRestoreIndices(rows, &indices));
  PetscCall(ISDestroy(&rows));
  PetscCall(ISDestroy(&columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Row i of L holds the turns on the way from its own entries up to i, in the elimination tree. Each is an entry of U
   too, which is counted in ends[turn], and noted if U has room. `parents` and `marks` are scratch. Incomplete
   factors go no further than the entries themselves. */
static void walk_tree(const block_rows *matrix, const sonde_factors *factors, PetscInt *parents, PetscInt *marks,
                      size_t *ends)
{
  for (PetscInt i = 0; i < factors->count; i++) {
    const PetscInt row = factors->order[i];

    parents[i] = -1;
    marks[i] = i;
    for (PetscInt e = matrix->starts[row]; e < matrix->starts[row + 1]; e++)
      for (PetscInt k = factors->rank[matrix->columns[e]]; k < i && marks[k] != i;
           k = factors->incomplete ? i : parents[k]) {
        if (parents[k] < 0) parents[k] = i;
        marks[k] = i;
        if (factors->patterns[UPPER].columns)
          factors->patterns[UPPER].columns[ends[k]] = row;
        else
          factors->patterns[LOWER].starts[i + 1]++;
        ends[k]++;
      }
  }
}

/* A triangle that drops nothing shares its pattern's indices. */
static PetscErrorCode allocate_triangle(const sonde_factors *factors, const sonde_triangle *pattern, sonde_arena *arena,
                                        sonde_triangle *triangle)
{
  const size_t count = pattern->starts[factors->count];

  PetscFunctionBeginUser;
  *triangle = *pattern;
  if (factors->drop_tolerance > 0) PetscCall(sonde_take(arena, factors->count + 1, 1, &triangle->starts));
  if (factors->drop_tolerance > 0) PetscCall(sonde_take(arena, count, 1, &triangle->columns));
  PetscCall(sonde_take(arena, count + 1, factors->size * factors->size, &triangle->blocks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode find_pattern(const block_rows *matrix, sonde_arena *arena, sonde_factors *factors)
{
  sonde_triangle *const patterns = factors->patterns, *lower = &patterns[LOWER], *upper = &patterns[UPPER];
  const PetscInt count = factors->count;
  PetscInt *parents;
  size_t *ends;

  PetscFunctionBeginUser;
  PetscCall(sonde_take(arena, count, 2, &parents));
  PetscCall(sonde_take(arena, count, 1, &ends));
  PetscCall(sonde_take(arena, count, factors->size * factors->size, &factors->inverses));
  PetscCall(sonde_take(arena, count, factors->size * width_of(factors->size), &factors->work));
  for (int t = 0; t < 2; t++) PetscCall(sonde_take(arena, count + 1, 1, &patterns[t].starts));
  walk_tree(matrix, factors, parents, parents + count, upper->starts + 1);
  for (int t = 0; t < 2; t++) {
    for (PetscInt i = 0; i < count; i++) patterns[t].starts[i + 1] += patterns[t].starts[i];
    PetscCall(sonde_take(arena, patterns[t].starts[count], 1, &patterns[t].columns));
  }
  PetscCall(PetscArraycpy(ends, upper->starts, count));
  walk_tree(matrix, factors, parents, parents + count, ends);
  PetscCall(PetscArraycpy(ends, lower->starts, count));
  for (PetscInt k = 0; k < count; k++)
    for (size_t e = upper->starts[k]; e < upper->starts[k + 1]; e++)
      lower->columns[ends[factors->rank[upper->columns[e]]]++] = factors->order[k];
  PetscCall(allocate_triangle(factors, lower, arena, &factors->lower));
  PetscCall(allocate_triangle(factors, upper, arena, &factors->upper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- The numbers ---- */

/* The sum is padded. Its padding takes the entry that follows each row of b, so one more must exist. */
SONDE_SIZED void subtract_product(size_t n, const double *a, const double *b, double *restrict sum)
{
  if (n == 1) *sum -= *a * *b;
#pragma GCC unroll 3
  for (size_t i = 0; i < n && n > 1; i++) {
    half_lanes row = ((half_lanes *)sum)[i];

#pragma GCC unroll 3
    for (size_t k = 0; k < n; k++) row -= a[i * n + k] * *(const half_lanes *)(b + k * n);
    ((half_lanes *)sum)[i] = row;
  }
}

SONDE_SIZED double *unpad(size_t n, double scale, const double *padded, double *block)
{
  for (size_t i = 0; i < n * n; i++) block[i] = scale * padded[i / n * width_of(n) + i % n];
  return block;
}

/* The block is scaled first, so that its determinant does not leave the range of a double in any units. `size` is that
   of the matrix's own block. False if the pivot is singular, or no more than the round-off of that block. */
SONDE_SIZED bool invert(size_t n, const double *pivot, double size, double *inverse)
{
  double a[LARGEST * LARGEST], determinant = 0, terms = 0, largest = 0;
  int exponent;

  for (size_t i = 0; i < n * n; i++) largest = fmax(largest, fabs(pivot[i]));
  frexp(largest, &exponent);
  const double scale = ldexp(1, -exponent);
  for (size_t i = 0; i < n * n; i++) a[i] = scale * pivot[i];

  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++) {
      const double *second = a + (i + 1) % n * n, *third = a + (i + 2) % n * n;

      inverse[j * n + i] =
          n == 1 ? 1 : second[(j + 1) % n] * third[(j + 2) % n] - second[(j + 2) % n] * third[(j + 1) % n];
    }
  for (size_t j = 0; j < n; j++) determinant += a[j] * inverse[j * n], terms += fabs(a[j] * inverse[j * n]);
  for (size_t i = 0; i < n * n; i++) inverse[i] = inverse[i] / determinant * scale;
  return largest > ROUND_OFF * size && fabs(determinant) > ROUND_OFF * terms;
}

/* The sum of a padded block's magnitudes. */
SONDE_SIZED double size_of(size_t n, const double *padded)
{
  double sums[LARGEST + 1] = {0}, sum = 0;

  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < width_of(n); j++) sums[j] += fabs(padded[i * width_of(n) + j]);
  for (size_t j = 0; j < n; j++) sum += sums[j];
  return sum;
}

/* Clears the row's pattern in `work`, and enters the matrix's own row there. */
SONDE_SIZED void open_row(size_t n, const block_rows *matrix, const sonde_factors *factors, PetscInt turn)
{
  const size_t area = n * n, padded = n * width_of(n), bytes = padded * sizeof(double);
  const PetscInt row = factors->order[turn];

  memset(factors->work + padded * row, 0, bytes);
  for (const sonde_triangle *pattern = factors->patterns; pattern < factors->patterns + 2; pattern++)
    for (size_t e = pattern->starts[turn]; e < pattern->starts[turn + 1]; e++)
      memset(factors->work + padded * pattern->columns[e], 0, bytes);
  for (size_t e = matrix->starts[row]; e < (size_t)matrix->starts[row + 1]; e++)
    for (size_t i = 0; i < area; i++)
      factors->work[padded * matrix->columns[e] + i % n * width_of(n) + i / n] = matrix->values[e * area + i];
}

/* Appends a block to a triangle's row, and returns the place for its numbers. */
SONDE_SIZED double *append(size_t n, const sonde_triangle *triangle, PetscInt turn, PetscInt column)
{
  const size_t e = triangle->starts[turn + 1]++;

  triangle->columns[e] = column;
  return triangle->blocks + n * n * e;
}

/* A = (D + L)(I + U), row by row. What falls outside a row's pattern is left in `work`, and never read.
   Returns the row of the first pivot that fails, or -1. */
SONDE_SIZED PetscInt eliminate_sized(size_t n, const block_rows *matrix, const sonde_factors *factors)
{
  const sonde_triangle *lower = &factors->lower, *upper = &factors->upper, *patterns = factors->patterns;
  const size_t area = n * n, padded = n * width_of(n);
  double *work = factors->work, taken[LARGEST * LARGEST + 1] = {0};

  for (PetscInt turn = 0; turn < factors->count; turn++) {
    const PetscInt row = factors->order[turn];
    const size_t ends[] = {patterns[LOWER].starts[turn + 1], patterns[UPPER].starts[turn + 1]};

    open_row(n, matrix, factors, turn);
    const double size = size_of(n, work + padded * row), least = factors->drop_tolerance * size;
    lower->starts[turn + 1] = lower->starts[turn], upper->starts[turn + 1] = upper->starts[turn];
    for (size_t e = patterns[LOWER].starts[turn]; e < ends[LOWER]; e++) {
      const PetscInt column = patterns[LOWER].columns[e], k = factors->rank[column], *columns = upper->columns;
      const double *blocks = upper->blocks;
      double own[LARGEST * LARGEST];

      if (size_of(n, work + padded * column) < least) continue;
      memcpy(append(n, lower, turn, column), unpad(n, 1, work + padded * column, own), area * sizeof *own);
      for (size_t u = upper->starts[k], end = upper->starts[k + 1]; u < end; u++)
        subtract_product(n, own, blocks + area * u, work + padded * columns[u]);
    }
    if (!invert(n, unpad(n, 1, work + padded * row, taken), size, factors->inverses + area * turn)) return row;
    for (size_t u = patterns[UPPER].starts[turn]; u < ends[UPPER]; u++) {
      const PetscInt column = patterns[UPPER].columns[u];
      double product[LARGEST * (LARGEST + 1)] = {0};

      if (size_of(n, work + padded * column) < least) continue;
      subtract_product(n, factors->inverses + area * turn, unpad(n, 1, work + padded * column, taken), product);
      unpad(n, -1, product, append(n, upper, turn, column));
    }
  }
  return -1;
}

SONDE_EACH_PROCESSOR static PetscInt eliminate(const block_rows *matrix, const sonde_factors *factors)
{
  return factors->size == 1 ? eliminate_sized(1, matrix, factors) : eliminate_sized(LARGEST, matrix, factors);
}

unsigned sonde_flush_underflow(bool on, unsigned before)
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
  PetscCall(MatGetBlockSize(matrix, &factors->size));
  PetscCheck(factors->size == 1 || factors->size == LARGEST, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "blocks must be 1 or 3 wide");
  const PetscBool blocks = factors->size > 1 ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(MatGetRowIJ(matrix, 0, PETSC_FALSE, blocks, &rows.count, &rows.starts, &rows.columns, &done));
  factors->count = rows.count;
  if (first) PetscCall(find_order(matrix, arena, factors));
  if (first) PetscCall(find_pattern(&rows, arena, factors));
  PetscCall((blocks ? MatSeqBAIJGetArray : MatSeqAIJGetArray)(matrix, &rows.values));
  const unsigned mode = sonde_flush_underflow(true, 0);
  PetscInt failed;
  sonde_without_lock(factors->lock, failed = eliminate(&rows, factors));
  sonde_flush_underflow(false, mode);
  PetscCall((blocks ? MatSeqBAIJRestoreArray : MatSeqAIJRestoreArray)(matrix, &rows.values));
  PetscCall(MatRestoreRowIJ(matrix, 0, PETSC_FALSE, blocks, &rows.count, &rows.starts, &rows.columns, &done));
  PetscCheck(failed < 0, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED,
             "transport: the matrix of a time step is singular to round-off, in row %" PetscInt_FMT
             "; check the units of the diffusivity and the flow, or shorten transport.time_step",
             failed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- Solving ---- */

SONDE_SIZED double row_times(size_t n, const double *a, sonde_lanes *x, int lane)
{
  return n == 1 ? a[0] * x[0][lane] : a[0] * x[0][lane] + a[1] * x[1][lane] + a[2] * x[2][lane];
}

/* Adds sign Σ values[e] x[columns[e]]. Four sums in registers hide the latency of addition. */
SONDE_SIZED void add_row(double sign, size_t count, const double *values, const PetscInt *columns, sonde_lanes *x,
                         double *sums)
{
  half_lanes even[2] = {{0}}, odd[2] = {{0}}, *total = (half_lanes *)sums;
  size_t e = 0;

  for (; e + 1 < count; e += 2) {
    const half_lanes *a = (const half_lanes *)x[columns[e]], *b = (const half_lanes *)x[columns[e + 1]];

    even[0] += values[e] * a[0], even[1] += values[e] * a[1];
    odd[0] += values[e + 1] * b[0], odd[1] += values[e + 1] * b[1];
  }
  for (int h = 0; h < 2 && e < count; h++) even[h] += values[e] * ((const half_lanes *)x[columns[e]])[h];
  for (int h = 0; h < 2; h++) total[h] += sign * (even[h] + odd[h]);
}

/* Subtracts the other rows' parts from one, and multiplies it by a block unless that is NULL. */
SONDE_SIZED void substitute(size_t n, const sonde_triangle *triangle, PetscInt turn, sonde_lanes *sides,
                            sonde_lanes *own, const double *scale)
{
  const size_t first = triangle->starts[turn], end = triangle->starts[turn + 1];
  sonde_lanes sums[LARGEST];

  memcpy(sums, own, n * sizeof *sums);
  if (n == 1) add_row(-1, end - first, triangle->blocks + first, triangle->columns + first, sides, *sums);
  for (size_t e = first; e < end && n > 1; e++) {
    sonde_lanes *x = &sides[n * triangle->columns[e]];

#pragma GCC unroll 3
    for (size_t i = 0; i < n; i++) {
      const double *a = triangle->blocks + (e * n + i) * n;

#pragma omp simd
      for (int l = 0; l < SONDE_PANEL_LANES; l++) sums[i][l] -= row_times(n, a, x, l);
    }
  }
  if (!scale) memcpy(own, sums, n * sizeof *sums);
  for (size_t i = 0; i < n && scale; i++)
#pragma omp simd
    for (int l = 0; l < SONDE_PANEL_LANES; l++) own[i][l] = row_times(n, scale + i * n, sums, l);
}

SONDE_SIZED void solve_sized(size_t n, const sonde_factors *factors, sonde_lanes *sides)
{
  for (PetscInt turn = 0; turn < factors->count; turn++)
    substitute(n, &factors->lower, turn, sides, &sides[n * factors->order[turn]], factors->inverses + n * n * turn);
  for (PetscInt turn = factors->count - 1; turn >= 0; turn--)
    substitute(n, &factors->upper, turn, sides, &sides[n * factors->order[turn]], NULL);
}

SONDE_EACH_PROCESSOR static void solve(const sonde_factors *factors, sonde_lanes *sides)
{
  if (factors->size == 1)
    solve_sized(1, factors, sides);
  else
    solve_sized(LARGEST, factors, sides);
}

void sonde_factors_solve(const sonde_factors *factors, sonde_lanes *sides)
{
  const unsigned mode = sonde_flush_underflow(true, 0);

  solve(factors, sides);
  sonde_flush_underflow(false, mode);
}

SONDE_EACH_PROCESSOR static void substitute_one(const sonde_triangle *triangle, PetscInt turn, const double *side,
                                                double *sums)
{
  half_lanes first = {0}, second = {0};
  double last = 0;

  for (size_t e = triangle->starts[turn]; e < triangle->starts[turn + 1]; e++) {
    const double *a = triangle->blocks + e * LARGEST * LARGEST, *x = side + LARGEST * triangle->columns[e];

    first += *(const half_lanes *)a * (half_lanes){x[0], x[1], x[2], x[0]};
    second += *(const half_lanes *)(a + 4) * (half_lanes){x[1], x[2], x[0], x[1]};
    last += a[8] * x[2];
  }
  sums[0] -= first[0] + first[1] + first[2];
  sums[1] -= first[3] + second[0] + second[1];
  sums[2] -= second[2] + second[3] + last;
}

void sonde_factors_solve_one(const sonde_factors *factors, double *side)
{
  const unsigned mode = sonde_flush_underflow(true, 0);

  for (PetscInt turn = 0; turn < factors->count; turn++) {
    const double *inverse = factors->inverses + (size_t)turn * LARGEST * LARGEST;
    double *own = side + LARGEST * factors->order[turn], sums[] = {own[0], own[1], own[2]};

    substitute_one(&factors->lower, turn, side, sums);
    for (int i = 0; i < LARGEST; i++) own[i] = sonde_dot(inverse + LARGEST * i, sums);
  }
  for (PetscInt turn = factors->count - 1; turn >= 0; turn--)
    substitute_one(&factors->upper, turn, side, side + LARGEST * factors->order[turn]);
  sonde_flush_underflow(false, mode);
}

SONDE_EACH_PROCESSOR static void multiply(const block_rows *rows, const double *values, sonde_lanes *x, sonde_lanes *y)
{
#pragma omp parallel for schedule(static)
  for (PetscInt row = 0; row < rows->count; row++) {
    const PetscInt first = rows->starts[row];

    memset(y[row], 0, sizeof *y);
    add_row(1, rows->starts[row + 1] - first, values + first, rows->columns + first, x, y[row]);
  }
}

PetscErrorCode sonde_lanes_multiply(Mat matrix, sonde_lanes *x, sonde_lanes *y)
{
  const PetscScalar *values;
  block_rows rows;
  PetscBool done;

  PetscFunctionBeginUser;
  PetscCall(MatGetRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &rows.count, &rows.starts, &rows.columns, &done));
  PetscCall(MatSeqAIJGetArrayRead(matrix, &values));
  multiply(&rows, values, x, y);
  PetscCall(MatSeqAIJRestoreArrayRead(matrix, &values));
  PetscCall(MatRestoreRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &rows.count, &rows.starts, &rows.columns, &done));
  PetscFunctionReturn(PETSC_SUCCESS);
}
