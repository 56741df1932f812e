/* The vector operations behind the fused estimator, and their choice at run time.

   A *strip* is a row-major array with SONDE_LANES columns, one per data set, aligned to 64 bytes. Maxima and sums over
   inner samples are then vertical. Strips are always whole: a caller with fewer data sets fills the other lanes with
   finite numbers. Any number of rows is allowed, and so is a depth of 0. Logits are in bits.

   The kernels and the fused sweep are compiled twice, the second time with SONDE_SINGLE, in single precision. */
#pragma once

#include "oed/sonde.h"

#ifdef SONDE_SINGLE
typedef float sonde_real;
enum { SONDE_MIN_BITS = -40 };
#define SONDE_PACKED(intrinsic) intrinsic##_ps
#define sonde_kernel_choose sonde_single_kernel_choose
#define sonde_kernel_avx512 sonde_single_kernel_avx512
#define sonde_kernel_avx2 sonde_single_kernel_avx2
#define sonde_kernel_portable sonde_single_kernel_portable
#define sonde_pack sonde_single_pack
#define sonde_block_sweep sonde_single_block_sweep
#define sonde_fused_create sonde_single_fused_create
#else
typedef double sonde_real;
enum { SONDE_MIN_BITS = -430 }; /* weights are held above 2 to this power, so that their products stay normal numbers */
#define SONDE_PACKED(intrinsic) intrinsic##_pd
#endif

enum { SONDE_LANES = 192 / sizeof(sonde_real), SONDE_TILE = 8 /* the most rows in one tile of a packed matrix */ };

/* A softmax in progress, over the inner samples seen so far. */
typedef struct {
  _Alignas(64) sonde_real peak[SONDE_LANES]; /* the largest logit */
  sonde_real sum[SONDE_LANES];               /* of the weights 2^(logit − peak) */
  sonde_real square_sum[SONDE_LANES];
  sonde_real rescale[SONDE_LANES]; /* what the last step multiplied earlier weights by */
} sonde_softmax;

typedef struct {
  const char *name;

  /* out = keep ∘ out + matrix · in, for a packed rows × depth matrix. `keep` has one factor per lane; where it is NULL,
     `out` is not read. `soon` is NULL, or a strip as high as `out` to fetch into the cache meanwhile. */
  void (*multiply)(size_t rows, size_t depth, const sonde_real *matrix, const sonde_real *in, const sonde_real *keep,
                   sonde_real *out, const sonde_real *soon);

  /* Takes more logits into the softmax, and overwrites them with their weights under its new peak. */
  void (*exponentiate)(size_t rows, sonde_real *logits, sonde_softmax *softmax);

  /* Overwrites `slopes` with weights ∘ scale ∘ (slopes − mean), and adds each row's sum to `totals`. `scale` and `mean`
     have one entry per lane. */
  void (*differentiate)(size_t rows, const sonde_real *weights, const sonde_real *scale, const sonde_real *mean,
                        sonde_real *slopes, sonde_real *totals);

  /* Overwrites each entry x of a strip with 2ˣ. */
  void (*raise_two)(size_t rows, sonde_real *strip);
} sonde_kernel;

/* Sets *kernel to the one with that name, or to the fastest where `name` is NULL. "plain" gives NULL. */
sonde_status sonde_kernel_choose(const char *name, const sonde_kernel **kernel, sonde_error *error);

/* Rows are shared evenly among tiles, as a low tile cannot hide the latency of its additions. */
static inline size_t sonde_tile_height(size_t rows_left)
{
  if (rows_left > 3 * SONDE_TILE) return SONDE_TILE;
  const size_t tiles = (rows_left + SONDE_TILE - 1) / SONDE_TILE;
  return (rows_left + tiles - 1) / tiles;
}

/* Packs the matrix whose entry (i, d) is source[i * row_stride + d * depth_stride] into rows × depth numbers: tile
   after tile, each of them column by column. */
void sonde_pack(size_t rows, size_t depth, const double *source, size_t row_stride, size_t depth_stride,
                sonde_real *packed);

extern const sonde_kernel sonde_kernel_avx512, sonde_kernel_avx2, sonde_kernel_portable;
