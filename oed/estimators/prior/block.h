/* What the fused sweep's set-up (fused.c) shares with its work on one block of data sets (block.c). */
#pragma once

#include "oed/estimators/prior/sweep.h"
#include "oed/kernel/kernel.h"
#include "oed/risk/score.h"

/* Inner samples come in panels whose weights stay in the first-level cache. The strips of a block take turns at each
   panel, so that it is fetched from the shared cache once for all of them. */
enum { SONDE_PANEL = 96, SONDE_STRIPS = 2 };

/* A table of N × columns, or its coefficients of N × rank in a basis, ready for the kernel. */
typedef struct {
  size_t columns, rank;
  const double *coefficients;  /* N × rank, not packed */
  sonde_real *transposed;      /* panel after panel, each packed as rank × samples */
  sonde_real *reduce, *expand; /* the basis, packed as rank × columns and as columns × rank; NULL without one */
} sonde_operand;

/* Strips, in the kernel's sense, for up to SONDE_LANES data sets. */
typedef struct {
  sonde_softmax softmax;
  _Alignas(64) sonde_real mean[SONDE_LANES]; /* Σ dO ∘ O */
  double offset[SONDE_LANES];                /* (|z|² − |a|²) / 2 */
  const size_t *rows;
  size_t row_count;
  sonde_real *data;           /* depth: u ∘ a, then a row of ones for the inner samples' own term */
  sonde_real *sums;           /* features' rank: O, and later dO */
  sonde_real *moments;        /* features' columns: the same, out of their basis */
  sonde_real *weights;        /* N: P, each panel under the peak at its time */
  sonde_real *scales;         /* panels: what turns those weights into probabilities */
  sonde_real *by_observation; /* observations' rank: dS F */
} sonde_strip;

/* One thread's. */
typedef struct {
  sonde_strip strips[SONDE_STRIPS];
  size_t strip_count;
  bool kept;                      /* the strips hold every panel's weights */
  sonde_real *panel;              /* a strip of SONDE_PANEL rows */
  sonde_real *wide;               /* a strip of K or of the features' columns, whichever is more */
  double *gathered;               /* SONDE_PANEL × depth */
  double *probability, *by_logit; /* N */
  sonde_moments *moments;         /* Q */
  sonde_scorer scorer;
} sonde_block;

typedef struct {
  const sonde_centered *problem;
  const sonde_kernel *kernel;
  sonde_operand observations, features;
  sonde_real *features_packed; /* panel after panel, each packed as samples × rank */
  double *feature_units;       /* columns: by which they have been divided, to fit single precision */
  double unit;                 /* likewise, of the predictions and so of the seeds */
  double *feature_errors;      /* columns: what a low-rank form may do to each moment */
  size_t *feature_column;      /* per objective: where its deviation's Q features start; the first Q are q itself */

  /* For the design in hand. The logits run over the candidates with weight, or over the basis if that is shorter. */
  size_t *active, active_count, depth;
  bool in_basis;
  sonde_real *logit_matrix; /* panel after panel, each packed as samples × depth: f, then log ω − |b|²/2; in bits */

  int threads;
  sonde_block *blocks;
  double *gradients;  /* a row of K for each part of a sweep */
  sonde_real *totals; /* and one of N */
} sonde_fused;

/* Sweeps up to SONDE_STRIPS × SONDE_LANES data sets. With seeds, adds Σ_m (2u g + z) ∘ (dS F) to `gradient` and the
   column sums of dS to `totals`. */
void sonde_block_sweep(const sonde_fused *fused, const sonde_sweep *sweep, const size_t *rows, size_t row_count,
                       sonde_block *block, double *gradient, sonde_real *totals);
