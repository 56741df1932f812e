/* The one body of every kernel. The file that includes it first defines the type `vector`, the REGISTER_ROWS × 3 of
   them that fit in registers, and splat, multiply_add, total and maximum, which gives its second argument for NaN. */
#pragma once

#include "oed/kernel/kernel.h"

#define UNROLLED _Pragma("GCC unroll 12") for

enum { WIDTH = sizeof(vector) / sizeof(sonde_real), VECTORS = SONDE_LANES / WIDTH, REGISTER_COLUMNS = 3 };
enum { CACHE_LINE = 64 / sizeof(sonde_real), PREFETCH_AHEAD = 32 * CACHE_LINE };

#include "oed/kernel/exponential.h"

/* `height` is a constant wherever this is inlined, so the sums live in registers. */
static inline __attribute__((always_inline)) void multiply_block(int height, size_t stride, size_t depth,
                                                                 const sonde_real *matrix, const vector *in,
                                                                 const vector *keep, vector *out,
                                                                 const sonde_real *soon)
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

static void multiply(size_t rows, size_t depth, const sonde_real *matrix, const sonde_real *in, const sonde_real *keep,
                     sonde_real *out, const sonde_real *soon)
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

static void exponentiate(size_t rows, sonde_real *logits, sonde_softmax *softmax)
{
  const vector floor = splat(SONDE_MIN_BITS);
  vector *const strip = (vector *)logits, *const peak = (vector *)softmax->peak;
  vector highest[VECTORS];

  UNROLLED (int j = 0; j < VECTORS; j++) highest[j] = peak[j];
  for (size_t n = 0; n < rows; n++)
    UNROLLED (int j = 0; j < VECTORS; j++) highest[j] = maximum(highest[j], strip[n * VECTORS + j]);

  for (int first = 0; first < VECTORS; first += REGISTER_COLUMNS) {
    vector x[REGISTER_COLUMNS], sum[REGISTER_COLUMNS], square_sum[REGISTER_COLUMNS];
    UNROLLED (int j = 0; j < REGISTER_COLUMNS; j++) x[j] = maximum(peak[first + j] - highest[first + j], floor);
    raise_columns(x);
    UNROLLED (int j = 0; j < REGISTER_COLUMNS; j++) {
      peak[first + j] = highest[first + j];
      ((vector *)softmax->rescale)[first + j] = x[j];
      sum[j] = square_sum[j] = splat(0);
    }
    for (vector *row = strip + first; row < strip + rows * VECTORS; row += VECTORS) {
      UNROLLED (int j = 0; j < REGISTER_COLUMNS; j++) x[j] = maximum(row[j] - peak[first + j], floor);
      raise_columns(x);
      UNROLLED (int j = 0; j < REGISTER_COLUMNS; j++) {
        row[j] = x[j];
        sum[j] += x[j];
        square_sum[j] = multiply_add(x[j], x[j], square_sum[j]);
      }
    }
    UNROLLED (int j = 0; j < REGISTER_COLUMNS; j++) {
      const vector rescale = ((vector *)softmax->rescale)[first + j];
      vector *const sums = (vector *)softmax->sum + first + j, *const squares =
                                                                   (vector *)softmax->square_sum + first + j;
      *sums = multiply_add(*sums, rescale, sum[j]);
      *squares = multiply_add(*squares, rescale * rescale, square_sum[j]);
    }
  }
}

static void differentiate(size_t rows, const sonde_real *restrict weights, const sonde_real *restrict scale,
                          const sonde_real *restrict mean, sonde_real *restrict slopes, sonde_real *restrict totals)
{
  for (size_t n = 0; n < rows; n++, weights += SONDE_LANES, slopes += SONDE_LANES) {
    vector *const row = (vector *)slopes;
    vector sum = splat(-0.0F); /* which, unlike +0, the compiler need not add */
    UNROLLED (int j = 0; j < VECTORS; j++) {
      row[j] = ((const vector *)weights)[j] * ((const vector *)scale)[j] * (row[j] - ((const vector *)mean)[j]);
      sum += row[j];
    }
    totals[n] += total(sum);
  }
}

static void raise_two(size_t rows, sonde_real *strip)
{
  for (vector *x = (vector *)strip; x < (vector *)strip + rows * VECTORS; x += REGISTER_COLUMNS) {
    UNROLLED (int j = 0; j < REGISTER_COLUMNS; j++)
      x[j] = maximum(splat(-EXPONENT_BIAS), -maximum(splat(-EXPONENT_BIAS - 1), -x[j]));
    raise_columns(x);
  }
}
