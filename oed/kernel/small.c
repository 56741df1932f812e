#include "oed/kernel/small.h"

#include <math.h>

enum { STRETCH = 8 }; /* columns whose sums stay in registers */

/* Two rows by two at a time; an odd last row is taken twice. */
SONDE_EVERY_WIDTH
static void products(size_t rows, size_t depth, const double *a, const double *b, double *out)
{
  for (size_t i = 0; i < rows; i += 2)
    for (size_t j = 0; j < rows; j += 2) {
      const size_t next_i = sonde_min(i + 1, rows - 1), next_j = sonde_min(j + 1, rows - 1);
      const double *a0 = a + i * depth, *a1 = a + next_i * depth, *b0 = b + j * depth, *b1 = b + next_j * depth;
      double s00 = 0, s01 = 0, s10 = 0, s11 = 0;
#pragma omp simd reduction(+ : s00, s01, s10, s11)
      for (size_t d = 0; d < depth; d++)
        s00 += a0[d] * b0[d], s01 += a0[d] * b1[d], s10 += a1[d] * b0[d], s11 += a1[d] * b1[d];
      out[i * rows + j] = s00, out[i * rows + next_j] = s01;
      out[next_i * rows + j] = s10, out[next_i * rows + next_j] = s11;
    }
  for (size_t i = 0; i < rows; i++) out[i * rows + i] += 1;
}

double sonde_small_factor(size_t rows, double *matrix)
{
  double logarithm = 0, product = 1;
  for (size_t i = 0; i < rows; i++) {
    double *row = matrix + i * rows;
    for (size_t j = 0; j <= i; j++) {
      double rest = row[j];
      for (size_t d = 0; d < j; d++) rest -= row[d] * matrix[j * rows + d];
      row[j] = j < i ? rest / matrix[j * rows + j] : sqrt(rest);
    }
    product *= row[i] > 0 ? row[i] : NAN;
    if (product > 1e100 || product < 1e-100) logarithm += log(product), product = 1;
  }
  return logarithm + log(product);
}

static inline void subtract(size_t count, double factor, const double *restrict from, double *restrict to)
{
  for (size_t i = 0; i < count; i++) to[i] -= factor * from[i];
}

SONDE_EVERY_WIDTH
static void substitute(size_t rows, const double *factor, bool transposed, size_t columns, double *sides)
{
  const size_t row_step = transposed ? 1 : rows, column_step = transposed ? rows : 1;
  for (size_t step = 0; step < rows; step++) {
    const size_t i = transposed ? rows - 1 - step : step, first = transposed ? i + 1 : 0;
    const double scale = 1 / factor[i * rows + i], *entries = factor + i * row_step;
    double *row = sides + i * columns;
    size_t column = 0;
    for (; column + STRETCH <= columns; column += STRETCH) {
      double sums[STRETCH];
      for (int c = 0; c < STRETCH; c++) sums[c] = row[column + c];
      for (size_t j = first; j < first + step; j++)
#pragma omp simd
        for (int c = 0; c < STRETCH; c++) sums[c] -= entries[j * column_step] * sides[j * columns + column + c];
      for (int c = 0; c < STRETCH; c++) row[column + c] = scale * sums[c];
    }
    for (; column < columns; column++) {
      double sum = row[column];
      for (size_t j = first; j < first + step; j++) sum -= entries[j * column_step] * sides[j * columns + column];
      row[column] = scale * sum;
    }
  }
}

void sonde_small_solve(size_t rows, const double *factor, size_t columns, double *sides)
{
  sonde_small_substitute(rows, factor, false, columns, sides);
  sonde_small_substitute(rows, factor, true, columns, sides);
}

static void swap(double *a, double *b)
{
  const double kept = *a;
  *a = *b;
  *b = kept;
}

void sonde_small_eliminate(size_t rows, double *matrix, double *side)
{
  for (size_t i = 0; i < rows; i++) {
    double *row = matrix + i * rows;
    size_t pivot = i;
    for (size_t j = i + 1; j < rows; j++)
      pivot = fabs(matrix[j * rows + i]) > fabs(matrix[pivot * rows + i]) ? j : pivot;
    for (size_t d = i; d < rows; d++) swap(&row[d], &matrix[pivot * rows + d]);
    swap(&side[i], &side[pivot]);
    for (size_t j = i + 1; j < rows; j++) {
      const double factor = matrix[j * rows + i] / row[i];
      subtract(rows - i, factor, row + i, matrix + j * rows + i);
      side[j] -= factor * side[i];
    }
  }
  for (size_t i = rows; i-- > 0;) {
    for (size_t j = i + 1; j < rows; j++) side[i] -= matrix[i * rows + j] * side[j];
    side[i] /= matrix[i * rows + i];
  }
}

/* GCC exports a function of several widths from the library, unless it is static. */
void sonde_small_products(size_t rows, size_t depth, const double *a, const double *b, double *out)
{
  products(rows, depth, a, b, out);
}

void sonde_small_substitute(size_t rows, const double *factor, bool transposed, size_t columns, double *sides)
{
  substitute(rows, factor, transposed, columns, sides);
}
