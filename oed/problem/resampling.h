/* Halves and bootstrap resamples (Efron, 1979) of the samples. Each depends on its seed and number alone. */
#pragma once

#include "oed/problem/ensemble.h"

/* Some of the samples, or of the draws that stand for them. Zero means all. The members apply in this order. */
typedef struct {
  size_t most; /* the first so many, where that is enough; it applies only to samples of equal weight */
  size_t half; /* 1 or 2: every second one that has weight or, where there are realisations, every second of those */
  uint64_t resample; /* a resample's number, from 1: each weight is multiplied by the times that its row is drawn */
  size_t thinning;   /* the first 1 / thinning of the data sets */
} sonde_subset;

/* These two give new weights on the same numbers. The weights belong to the pool, which is marked if it runs out. */
sonde_samples sonde_subset_samples(sonde_samples samples, sonde_subset subset, uint64_t seed, sonde_pool *pool);
sonde_ensemble sonde_subset_runs(sonde_ensemble runs, sonde_subset subset, uint64_t seed, sonde_pool *pool);

/* Keeps the first `least` data sets, and more until `weighted` of them have weight. */
sonde_samples sonde_first_data_sets(sonde_samples samples, size_t least, size_t weighted);
