#include "oed/problem/ensemble.h"

sonde_ensemble sonde_ensemble_like(sonde_ensemble ensemble, size_t most, sonde_pool *pool)
{
  ensemble.count = 0;
  ensemble.readings = sonde_pool_take(pool, most, 1, sizeof(double *));
  ensemble.predictions = sonde_pool_take(pool, most, 1, sizeof(double *));
  ensemble.weights = sonde_pool_doubles(pool, most, 1);
  return ensemble;
}

void sonde_ensemble_add(sonde_ensemble *ensemble, const double *readings, const double *predictions, double weight)
{
  if (!(weight > 0)) return;
  ensemble->readings[ensemble->count] = readings;
  ensemble->predictions[ensemble->count] = predictions;
  ensemble->weights[ensemble->count++] = weight;
}

sonde_ensemble sonde_ensemble_normalized(sonde_ensemble ensemble)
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
  *ensemble = sonde_ensemble_like((sonde_ensemble){K, Q, .noise_std = s->noise_std}, s->inner_count + outer, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < s->inner_count; n++)
    sonde_ensemble_add(ensemble, s->inner_observations + n * K, s->inner_predictions + n * Q,
                       s->inner_weights ? s->inner_weights[n] : 1);
  for (size_t m = 0; m < outer; m++)
    sonde_ensemble_add(ensemble, s->outer_observations + m * K, outer_predictions + m * Q, 1);
  *ensemble = sonde_ensemble_normalized(*ensemble);
  return SONDE_OK;
}

double *sonde_ensemble_means(const sonde_ensemble *e, size_t count, sonde_pool *pool)
{
  const size_t outputs = e->candidate_count + e->receptor_count;
  double *means = sonde_pool_doubles(pool, outputs, 1), total = 0;
  for (size_t n = 0; means && n < count; total += e->weights[n++])
    for (size_t i = 0; i < outputs; i++)
      means[i] += e->weights[n] * (sonde_ensemble_at(e, n, i) - sonde_ensemble_at(e, 0, i));
  for (size_t i = 0; means && i < outputs; i++) means[i] = sonde_ensemble_at(e, 0, i) + means[i] / total;
  return means;
}
