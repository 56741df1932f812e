/* The one body of every kernel. The file that includes it first defines the type `vector` of WIDTH doubles, the
   REGISTER_ROWS × 3 vectors that fit in registers, and splat, multiply_add, maximum, total and power_of_two. */
#pragma once

#include "oed/kernel/kernel.h"

#define UNROLLED _Pragma("GCC unroll 12") for

enum { VECTORS = SONDE_LANES / WIDTH, REGISTER_COLUMNS = 3, CACHE_LINE = 8, PREFETCH_AHEAD = 256 };

/* `height` is a constant wherever this is inlined, so the sums live in registers. */
static inline __attribute__((always_inline)) void multiply_block(int height, size_t stride, size_t depth,
                                                                 const double *matrix, const vector *in,
                                                                 const vector *keep, vector *out, const double *soon)
{
  vector sums[REGISTER_ROWS][REGISTER_COLUMNS];
  UNROLLED (int i = 0; i < height; i++)
    UNROLLED (int j = 0; j < REGISTER_COLUMNS; j++) sums[i][j] = splat(0);
  if (keep)
    UNROLLED (int i = 0; i < height; i++)
      UNROLLED (int j = 0; j < REGISTER_COLUMNS; j++) sums[i][j] = keep[j] * out[i * VECTORS + j];

#pragma GCC unroll 2
  for (size_t d = 0; d < depth; d++, matrix += stride, in += VECTORS) {
    __builtin_prefetch(matrix + PREFETCH_AHEAD);
    __builtin_prefetch(soon + d * CACHE_LINE, 0, 2);
    UNROLLED (int i = 0; i < height; i++) {
      const vector entry = splat(matrix[i]);
      UNROLLED (int j = 0; j < REGISTER_COLUMNS; j++) sums[i][j] = multiply_add(entry, in[j], sums[i][j]);
    }
  }

  UNROLLED (int i = 0; i < height; i++)
    UNROLLED (int j = 0; j < REGISTER_COLUMNS; j++) out[i * VECTORS + j] = sums[i][j];
}

static void multiply(size_t rows, size_t depth, const double *matrix, const double *in, const double *keep, double *out,
                     const double *soon)
{
  for (size_t first = 0, height; first < rows; first += height) {
    height = sonde_tile_height(rows - first);
    for (size_t lane = 0; lane < SONDE_LANES; lane += REGISTER_COLUMNS * WIDTH)
      for (size_t i = 0; i < height; i += REGISTER_ROWS) {
        const size_t block_height = height - i < REGISTER_ROWS ? height - i : REGISTER_ROWS;
        UNROLLED (int constant = REGISTER_ROWS; constant > 0; constant--)
          if (block_height == (size_t)constant)
            multiply_block(constant, height, depth, matrix + first * depth + i, (const vector *)(in + lane),
                           keep ? (const vector *)(keep + lane) : NULL,
                           (vector *)(out + (first + i) * SONDE_LANES + lane),
                           soon ? soon + first * SONDE_LANES : matrix);
      }
  }
}

/* Three loops, because no vector register survives the call to the library's exponential. */
static void exponentiate(size_t rows, double *logits, sonde_softmax *softmax)
{
  vector *const strip = (vector *)logits, *const old_peak = (vector *)softmax->peak;
  vector *const rescale = (vector *)softmax->rescale;
  vector peak[VECTORS], sum[VECTORS], square_sum[VECTORS];

  UNROLLED (int j = 0; j < VECTORS; j++) peak[j] = old_peak[j];
  for (size_t n = 0; n < rows; n++)
    UNROLLED (int j = 0; j < VECTORS; j++) peak[j] = maximum(peak[j], strip[n * VECTORS + j]);
  UNROLLED (int j = 0; j < VECTORS; j++) {
    rescale[j] = power_of_two(maximum(old_peak[j] - peak[j], splat(SONDE_MIN_BITS)));
    old_peak[j] = peak[j];
  }

  for (vector *row = strip; row < strip + rows * VECTORS; row += VECTORS)
    UNROLLED (int j = 0; j < VECTORS; j++) row[j] = power_of_two(maximum(row[j] - old_peak[j], splat(SONDE_MIN_BITS)));

  UNROLLED (int j = 0; j < VECTORS; j++) {
    sum[j] = ((vector *)softmax->sum)[j] * rescale[j];
    square_sum[j] = ((vector *)softmax->square_sum)[j] * rescale[j] * rescale[j];
  }
  for (const vector *row = strip; row < strip + rows * VECTORS; row += VECTORS)
    UNROLLED (int j = 0; j < VECTORS; j++) {
      sum[j] += row[j];
      square_sum[j] = multiply_add(row[j], row[j], square_sum[j]);
    }
  UNROLLED (int j = 0; j < VECTORS; j++) {
    ((vector *)softmax->sum)[j] = sum[j];
    ((vector *)softmax->square_sum)[j] = square_sum[j];
  }
}

static void differentiate(size_t rows, const double *restrict weights, const double *restrict scale,
                          const double *restrict mean, double *restrict slopes, double *restrict totals)
{
  for (size_t n = 0; n < rows; n++, weights += SONDE_LANES, slopes += SONDE_LANES) {
    vector *const row = (vector *)slopes;
    vector sum = splat(-0.0); /* which, unlike +0, the compiler need not add */
    UNROLLED (int j = 0; j < VECTORS; j++) {
      row[j] = ((const vector *)weights)[j] * ((const vector *)scale)[j] * (row[j] - ((const vector *)mean)[j]);
      sum += row[j];
    }
    totals[n] += total(sum);
  }
}

static void raise_two(size_t rows, double *strip)
{
  for (vector *entry = (vector *)strip; entry < (vector *)strip + rows * VECTORS; entry++)
    *entry = power_of_two(*entry);
}
