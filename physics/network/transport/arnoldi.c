#include "physics/network/transport/arnoldi.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK = 128, DOUBLINGS = 22 };

static const double complete = 1e-11, cancelled = 1e-2; /* shares of a vector's length that are left of it */

double *sonde_arnoldi_next(sonde_arnoldi *a)
{
  const size_t width = (size_t)a->width;
  double **next = &a->vectors[a->count];

  if (!*next) *next = malloc(a->size * width * sizeof(double));
  if (*next && !a->count) memset(*next, 0, a->size * width * sizeof(double));
  for (size_t i = 0; *next && a->count && i < a->size; i++)
    for (size_t l = 0; l < width; l++) (*next)[i * width + l] = a->storages[i] * next[-1][i * width + l];
  return *next;
}

void sonde_arnoldi_clear(sonde_arnoldi *a)
{
  for (int j = 0; j <= SONDE_MAX_KRYLOV; j++) free(a->vectors[j]), a->vectors[j] = NULL;
  a->count = 0;
}

/* One pass of classical Gram–Schmidt, in blocks of rows that stay in the cache. The last product is with itself, and
   `left` gets its square afterward. */
SONDE_SIZED void orthogonalize_sized(size_t width, const sonde_arnoldi *a, sonde_lanes *products, double *left)
{
  double *w = a->vectors[a->count], weighted[BLOCK * SONDE_PANEL_LANES];

  for (size_t first = 0; first < a->size; first += BLOCK) {
    const size_t length = PetscMin(BLOCK, a->size - first) * width, start = first * width;

    for (size_t i = 0; i < length; i++) weighted[i] = a->storages[first + i / width] * w[start + i];
    for (int j = 0; j <= a->count; j++) {
      const double *v = a->vectors[j] + start;
      double sums[2 * SONDE_PANEL_LANES] = {0};
      size_t i = 0;

      for (; i + 2 * SONDE_PANEL_LANES <= length; i += 2 * SONDE_PANEL_LANES)
#pragma omp simd
        for (size_t l = 0; l < 2 * SONDE_PANEL_LANES; l++) sums[l] += weighted[i + l] * v[i + l];
      for (; i < length; i++) products[j][i % width] += weighted[i] * v[i];
      for (size_t l = 0; l < 2 * SONDE_PANEL_LANES; l++) products[j][l % width] += sums[l];
    }
  }
  if (a->comm) MPI_Allreduce(MPI_IN_PLACE, products, (a->count + 1) * SONDE_PANEL_LANES, MPI_DOUBLE, MPI_SUM, *a->comm);
  for (size_t first = 0; first < a->size; first += BLOCK) {
    const size_t end = PetscMin(first + BLOCK, a->size);

    for (int j = 0; j < a->count; j++) {
      const double *restrict v = a->vectors[j];
      sonde_lanes h;

      memcpy(h, products[j], sizeof h);
      for (size_t i = first; i < end; i++)
#pragma omp simd
        for (size_t l = 0; l < width; l++) w[i * width + l] -= h[l] * v[i * width + l];
    }
    for (size_t i = first; i < end; i++)
      for (size_t l = 0; l < width; l++) left[l] += a->storages[i] * w[i * width + l] * w[i * width + l];
  }
}

SONDE_EACH_PROCESSOR static void orthogonalize(const sonde_arnoldi *a, sonde_lanes *products, double *left)
{
  if (a->width == 1)
    orthogonalize_sized(1, a, products, left);
  else
    orthogonalize_sized(SONDE_PANEL_LANES, a, products, left);
}

void sonde_arnoldi_extend(sonde_arnoldi *a)
{
  sonde_lanes *column = memset(a->columns[a->count], 0, sizeof *a->columns), before, left, scales;
  const size_t width = (size_t)a->width;
  const unsigned mode = sonde_flush_underflow(true, 0);

  for (int pass = 0, again = true; pass < 2 && again; pass++) {
    sonde_lanes products[SONDE_MAX_KRYLOV + 1] = {{0}};

    orthogonalize(a, products, memset(left, 0, sizeof left));
    if (a->comm) MPI_Allreduce(MPI_IN_PLACE, left, SONDE_PANEL_LANES, MPI_DOUBLE, MPI_SUM, *a->comm);
    if (pass == 0) memcpy(before, products[a->count], sizeof before);
    again = false;
    for (size_t l = 0; l < width; l++) {
      for (int j = 0; j < a->count; j++) column[j][l] += products[j][l];
      again |= left[l] < cancelled * cancelled * before[l];
    }
  }
  for (size_t l = 0; l < width; l++) {
    column[a->count][l] = left[l] > complete * complete * before[l] ? sqrt(left[l]) : 0;
    scales[l] = column[a->count][l] > 0 ? 1 / column[a->count][l] : 0;
  }
  for (size_t i = 0; i < a->size; i++)
    for (size_t l = 0; l < width; l++) a->vectors[a->count][i * width + l] *= scales[l];
  sonde_flush_underflow(false, mode);
  a->count++;
}

/* The exponential by scaling and squaring, from one step of backward Euler that is a 2⁻²² of the final time. The state
   is (y, w). Each power is kept, less the identity, so that any time is a product of a few. */
static bool find_powers(const sonde_arnoldi *a, int lane, int m, const sonde_evolution *evolution, double *powers)
{
  const int n = m + 1;
  const double step = ldexp(evolution->final_time, -DOUBLINGS) / evolution->shift;
  double *matrix = powers + n * n;
  lapack_int pivots[SONDE_MAX_KRYLOV];

  for (int j = 0; j < m; j++)
    for (int i = 0; i < m; i++) {
      const double h = i <= j + 1 ? a->columns[j + 1][i][lane] : 0;

      matrix[j * m + i] = h + step * ((i == j) - h);
      powers[j * n + i] = -step * ((i == j) - h);
    }
  powers[m * n] = step * a->columns[0][0][lane];
  if (LAPACKE_dgesv_work(LAPACK_COL_MAJOR, m, n, matrix, m, pivots, powers, n) != 0) return false;
  for (double *power = powers; power < powers + DOUBLINGS * n * n; power += n * n)
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, power, n, power, n, 2,
                memcpy(power + n * n, power, (size_t)(n * n) * sizeof *power), n);
  return true;
}

static void advance(int n, const double *powers, long ticks, double *state)
{
  double before[SONDE_MAX_KRYLOV + 1];

  for (; ticks > 0; ticks /= 2, powers += n * n)
    if (ticks % 2)
      cblas_dgemv(CblasColMajor, CblasNoTrans, n, n, 1, powers, n, memcpy(before, state, (size_t)n * sizeof *state), 1,
                  1, state, 1);
}

bool sonde_arnoldi_evolve(const sonde_arnoldi *a, int lane, int order, const sonde_evolution *evolution, size_t count,
                          const double *times, double *rows)
{
  const int n = order + 1, pieces = evolution->schedule->integral ? evolution->pieces : 1;
  const long piece = (1L << DOUBLINGS) / pieces;
  double state[SONDE_MAX_KRYLOV + 1] = {0}, *powers = calloc((size_t)(DOUBLINGS + 1) * n * n, sizeof *powers);
  bool sound = powers && (order == 0 || find_powers(a, lane, order, evolution, powers));
  const unsigned mode = sonde_flush_underflow(true, 0);
  long now = 0;

  memset(rows, 0, count * SONDE_MAX_KRYLOV * sizeof *rows);
  for (size_t t = 0; t < count && sound && order > 0; t++) {
    const long then = lround(ldexp(fmin(times[t] / evolution->final_time, 1), DOUBLINGS));

    for (long until; now < then; now = until) {
      until = PetscMin((now / piece + 1) * piece, then);
      state[order] = sonde_schedule_mean(evolution->schedule, (int)(now / piece), pieces);
      advance(n, powers, until - now, state);
    }
    memcpy(rows + t * SONDE_MAX_KRYLOV, state, (size_t)order * sizeof *state);
    sound = isfinite(cblas_dasum(order, state, 1));
  }
  sonde_flush_underflow(false, mode);
  free(powers);
  return sound;
}
