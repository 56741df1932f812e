#include "oed/problem/resampling.h"

#include "oed/support/random.h"

enum { FEWEST_SETS = 250 };

/* Draw number `index` of one loop's resample, among `count` rows. */
static size_t draw_row(sonde_subset subset, uint64_t seed, size_t loop, size_t index, size_t count)
{
  const sonde_draw draw = {seed, SONDE_STREAM_BOOTSTRAP, subset.resample - 1};
  return subset.resample ? (size_t)(sonde_uniform(draw, index, loop) * (double)count) : index;
}

static const double *new_weights(size_t count, const double *old, sonde_subset subset, uint64_t seed, size_t loop,
                                 sonde_pool *pool)
{
  if (!subset.half && !subset.resample) return old;
  double *weights = sonde_pool_doubles(pool, count, 1);
  size_t kept = 0, *rows = sonde_pool_take(pool, count, 1, sizeof *rows);
  for (size_t i = 0, weighted = 0; i < count && !pool->failed; i++)
    if ((!old || old[i] > 0) && (!subset.half || weighted++ % 2 == subset.half - 1)) rows[kept++] = i;
  for (size_t i = 0; i < kept; i++) {
    const size_t row = rows[draw_row(subset, seed, loop, i, kept)];
    weights[row] += old ? old[row] : 1;
  }
  return weights;
}

sonde_samples sonde_subset_samples(sonde_samples s, sonde_subset subset, uint64_t seed, sonde_pool *pool)
{
  if (subset.most && !s.outer_weights) s.outer_count = sonde_min(s.outer_count, subset.most);
  if (subset.most && !s.inner_weights) s.inner_count = sonde_min(s.inner_count, subset.most);
  s.outer_weights = new_weights(s.outer_count, s.outer_weights, subset, seed, 0, pool);
  s.inner_weights = new_weights(s.inner_count, s.inner_weights, subset, seed, 1, pool);
  return subset.thinning ? sonde_first_data_sets(s, s.outer_count / subset.thinning, FEWEST_SETS) : s;
}

static sonde_ensemble keep_realizations(sonde_ensemble runs, sonde_subset subset, uint64_t seed, sonde_pool *pool)
{
  const double *times = new_weights(runs.realization_count, NULL, subset, seed, 1, pool);
  sonde_ensemble kept = sonde_ensemble_like(runs, runs.count, pool);
  for (size_t n = 0; n < runs.count && !pool->failed; n++)
    sonde_ensemble_keep(&kept, &runs, n, runs.weights[n] * times[sonde_ensemble_group(&runs, n)]);
  return sonde_ensemble_normalized(kept);
}

sonde_ensemble sonde_subset_runs(sonde_ensemble runs, sonde_subset subset, uint64_t seed, sonde_pool *pool)
{
  if (!subset.half && !subset.resample) return runs;
  if (runs.realizations) return keep_realizations(runs, subset, seed, pool);
  const size_t count = subset.half ? (runs.count + 2 - subset.half) / 2 : runs.count;
  sonde_ensemble kept = sonde_ensemble_like(runs, count, pool);
  for (size_t i = 0; i < count && !pool->failed; i++) {
    const size_t row = draw_row(subset, seed, 1, i, count), n = subset.half ? 2 * row + subset.half - 1 : row;
    sonde_ensemble_keep(&kept, &runs, n, runs.weights[n]);
  }
  return sonde_ensemble_normalized(kept);
}

sonde_samples sonde_first_data_sets(sonde_samples samples, size_t least, size_t weighted)
{
  size_t rows = 0;
  for (size_t found = 0; rows < samples.outer_count && (rows < least || found < weighted); rows++)
    found += !samples.outer_weights || samples.outer_weights[rows] > 0;
  samples.outer_count = rows;
  return samples;
}
