#include "oed/problem/resampling.h"

#include <math.h>

#include "oed/support/random.h"

typedef struct {
  const double *old;
  double *weights;     /* all 0 at first */
  size_t count, *rows; /* those that had weight */
} reweighting;

static reweighting start(size_t count, const double *old, sonde_pool *pool)
{
  reweighting r = {old, sonde_pool_doubles(pool, count, 1), 0, sonde_pool_take(pool, count, 1, sizeof(size_t))};
  for (size_t i = 0; i < count && !pool->failed; i++)
    if (!old || old[i] > 0) r.rows[r.count++] = i;
  return r;
}

static void take(const reweighting *r, size_t index)
{
  r->weights[r->rows[index]] += r->old ? r->old[r->rows[index]] : 1;
}

static const double *draw_rows(size_t count, const double *old, sonde_draw draw, uint64_t loop, sonde_pool *pool)
{
  const reweighting r = start(count, old, pool);
  for (size_t i = 0; i < r.count; i++) take(&r, (size_t)(sonde_uniform(draw, i, loop) * (double)r.count));
  return r.weights;
}

static const double *alternate_rows(size_t count, const double *old, size_t half, sonde_pool *pool)
{
  const reweighting r = start(count, old, pool);
  for (size_t i = half; i < r.count; i += 2) take(&r, i);
  return r.weights;
}

sonde_status sonde_resample(const sonde_samples *samples, uint64_t seed, uint64_t replicate, sonde_pool *pool,
                            sonde_samples *resample, sonde_error *error)
{
  const sonde_draw draw = {seed, SONDE_STREAM_BOOTSTRAP, replicate};
  *resample = *samples;
  resample->outer_weights = draw_rows(samples->outer_count, samples->outer_weights, draw, 0, pool);
  resample->inner_weights = draw_rows(samples->inner_count, samples->inner_weights, draw, 1, pool);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

sonde_status sonde_halve(const sonde_samples *samples, size_t half, sonde_pool *pool, sonde_samples *kept,
                         sonde_error *error)
{
  *kept = *samples;
  kept->outer_weights = alternate_rows(samples->outer_count, samples->outer_weights, half, pool);
  kept->inner_weights = alternate_rows(samples->inner_count, samples->inner_weights, half, pool);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

static bool has_two(size_t count, const double *weights)
{
  size_t with_weight = 0;
  for (size_t i = 0; i < count; i++) with_weight += !weights || weights[i] > 0;
  return with_weight >= 2;
}

bool sonde_can_halve(const sonde_samples *samples)
{
  return has_two(samples->outer_count, samples->outer_weights) && has_two(samples->inner_count, samples->inner_weights);
}

/* Independent exponential numbers, scaled to sum to 1. */
void sonde_random_design(uint64_t seed, uint64_t number, size_t count, double *weights)
{
  double total = 0;
  for (size_t k = 0; k < count; k++)
    total += weights[k] = -log(sonde_uniform((sonde_draw){seed, SONDE_STREAM_DESIGN, 0}, number, k));
  for (size_t k = 0; k < count; k++) weights[k] /= total;
}
