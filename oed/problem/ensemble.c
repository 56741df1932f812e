#include "oed/problem/ensemble.h"

#include "oed/support/random.h"

static sonde_ensemble make_room(sonde_ensemble ensemble, size_t most, sonde_pool *pool)
{
  ensemble.count = 0;
  ensemble.readings = sonde_pool_take(pool, most, 1, sizeof(double *));
  ensemble.predictions = sonde_pool_take(pool, most, 1, sizeof(double *));
  ensemble.weights = sonde_pool_doubles(pool, most, 1);
  return ensemble;
}

static void add(sonde_ensemble *ensemble, const double *readings, const double *predictions, double weight)
{
  if (!(weight > 0)) return;
  ensemble->readings[ensemble->count] = readings;
  ensemble->predictions[ensemble->count] = predictions;
  ensemble->weights[ensemble->count++] = weight;
}

static sonde_ensemble normalized(sonde_ensemble ensemble)
{
  double total = 0;
  for (size_t n = 0; n < ensemble.count; n++) total += ensemble.weights[n];
  for (size_t n = 0; n < ensemble.count; n++) ensemble.weights[n] /= total;
  return ensemble;
}

sonde_status sonde_ensemble_gather(const sonde_samples *s, const double *outer_predictions, sonde_pool *pool,
                                   sonde_ensemble *ensemble, sonde_error *error)
{
  const size_t K = s->candidate_count, Q = s->receptor_count;
  /* Weights of the two loops have no common scale. */
  const size_t outer = outer_predictions && !s->outer_weights && !s->inner_weights ? s->outer_count : 0;
  *ensemble = make_room((sonde_ensemble){K, Q, .noise_std = s->noise_std}, s->inner_count + outer, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < s->inner_count; n++)
    add(ensemble, s->inner_observations + n * K, s->inner_predictions + n * Q,
        s->inner_weights ? s->inner_weights[n] : 1);
  for (size_t m = 0; m < outer; m++) add(ensemble, s->outer_observations + m * K, outer_predictions + m * Q, 1);
  *ensemble = normalized(*ensemble);
  return SONDE_OK;
}

sonde_ensemble sonde_ensemble_halve(const sonde_ensemble *all, size_t half, sonde_pool *pool)
{
  sonde_ensemble kept = make_room(*all, all->count / 2 + 1, pool);
  for (size_t n = half; n < all->count && !pool->failed; n += 2)
    add(&kept, all->readings[n], all->predictions[n], all->weights[n]);
  return normalized(kept);
}

sonde_ensemble sonde_ensemble_resample(const sonde_ensemble *all, uint64_t seed, uint64_t replicate, sonde_pool *pool)
{
  sonde_ensemble drawn = make_room(*all, all->count, pool);
  for (size_t i = 0; i < all->count && !pool->failed; i++) {
    const size_t n =
        (size_t)(sonde_uniform((sonde_draw){seed, SONDE_STREAM_BOOTSTRAP, replicate}, i, 1) * (double)all->count);
    add(&drawn, all->readings[n], all->predictions[n], all->weights[n]);
  }
  return normalized(drawn);
}

double sonde_ensemble_mean(const sonde_ensemble *ensemble, size_t count, size_t output)
{
  const double first = sonde_ensemble_at(ensemble, 0, output);
  double sum = 0, total = 0;
  for (size_t n = 0; n < count; n++) {
    sum += ensemble->weights[n] * (sonde_ensemble_at(ensemble, n, output) - first);
    total += ensemble->weights[n];
  }
  return first + sum / total;
}
