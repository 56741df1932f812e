#include "oed/problem/ensemble.h"

#include <math.h>
#include <stdlib.h>

#include "oed/support/random.h"

sonde_ensemble sonde_ensemble_like(sonde_ensemble ensemble, size_t most, sonde_pool *pool)
{
  ensemble.count = 0;
  ensemble.readings = sonde_pool_take(pool, most, 1, sizeof(double *));
  ensemble.predictions = sonde_pool_take(pool, most, 1, sizeof(double *));
  ensemble.weights = sonde_pool_doubles(pool, most, 1);
  ensemble.numbers = sonde_pool_take(pool, most, 1, sizeof(size_t));
  return ensemble;
}

void sonde_ensemble_add(sonde_ensemble *ensemble, const double *readings, const double *predictions, double weight)
{
  if (!(weight > 0)) return;
  ensemble->readings[ensemble->count] = readings;
  ensemble->predictions[ensemble->count] = predictions;
  ensemble->numbers[ensemble->count] = ensemble->count;
  ensemble->weights[ensemble->count++] = weight;
}

void sonde_ensemble_keep(sonde_ensemble *ensemble, const sonde_ensemble *from, size_t run, double weight)
{
  const size_t number = from->numbers[run];
  sonde_ensemble_add(ensemble, from->readings[run], from->predictions[run], weight);
  if (weight > 0) ensemble->numbers[ensemble->count - 1] = number;
}

sonde_ensemble sonde_ensemble_normalized(sonde_ensemble ensemble)
{
  double total = 0;
  for (size_t n = 0; n < ensemble.count; n++) total += ensemble.weights[n];
  for (size_t n = 0; n < ensemble.count; n++) ensemble.weights[n] /= total;
  return ensemble;
}

typedef struct {
  const sonde_ensemble *ensemble;
  size_t run;
} sort_key;

static int compare_runs(const void *left, const void *right)
{
  const sort_key *a = left, *b = right;
  const sonde_ensemble *e = a->ensemble;
  for (size_t i = e->candidate_count + e->receptor_count; i-- > 0;) {
    const double first = sonde_ensemble_at(e, a->run, i), second = sonde_ensemble_at(e, b->run, i);
    if (first != second) return first < second ? -1 : 1;
  }
  return (e->weights[a->run] > e->weights[b->run]) - (e->weights[a->run] < e->weights[b->run]);
}

/* Sorts the runs, and then shuffles them as Fisher and Yates do. */
static sonde_status shuffle(const sonde_ensemble *given, sonde_pool *pool, sonde_ensemble *shuffled, sonde_error *error)
{
  SONDE_SCRATCH(scratch);
  sort_key *keys = sonde_pool_take(&scratch, given->count, 1, sizeof *keys);
  *shuffled = sonde_ensemble_like(*given, given->count, pool);
  if (!keys || pool->failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < given->count; n++) keys[n] = (sort_key){given, n};
  qsort(keys, given->count, sizeof *keys, compare_runs);
  for (size_t left = given->count; left > 0; left--) {
    sort_key *drawn = keys + (size_t)(sonde_uniform((sonde_draw){0, SONDE_STREAM_ENSEMBLE, 3}, left, 0) * (double)left);
    sonde_ensemble_keep(shuffled, given, drawn->run, given->weights[drawn->run]);
    *drawn = keys[left - 1];
  }
  *shuffled = sonde_ensemble_normalized(*shuffled);
  return SONDE_OK;
}

sonde_status sonde_ensemble_gather(const sonde_samples *s, const double *outer_predictions, sonde_pool *pool,
                                   sonde_ensemble *ensemble, sonde_error *error)
{
  const size_t K = s->candidate_count, Q = s->receptor_count;
  /* Weights of the two loops have no common scale. */
  const size_t outer = outer_predictions && !s->outer_weights && !s->inner_weights ? s->outer_count : 0;
  SONDE_SCRATCH(scratch);
  sonde_ensemble given =
      sonde_ensemble_like((sonde_ensemble){K, Q, .noise_std = s->noise_std}, s->inner_count + outer, &scratch);
  if (scratch.failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < s->inner_count; n++)
    sonde_ensemble_add(&given, s->inner_observations + n * K, s->inner_predictions + n * Q,
                       s->inner_weights ? s->inner_weights[n] : 1);
  for (size_t m = 0; m < outer; m++)
    sonde_ensemble_add(&given, s->outer_observations + m * K, outer_predictions + m * Q, 1);
  return shuffle(&given, pool, ensemble, error);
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

sonde_status sonde_ensemble_flow_shares(const sonde_ensemble *e, double *shares, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  const size_t Q = e->receptor_count, R = e->realization_count, N = e->count;
  double *sums = sonde_pool_doubles(&pool, R, Q), *counts = sonde_pool_doubles(&pool, R, 1), groups = 0;
  const double *means = sonde_ensemble_means(e, N, &pool);
  if (pool.failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < N; n++) {
    groups += counts[sonde_ensemble_group(e, n)]++ == 0;
    for (size_t j = 0; j < Q; j++) sums[sonde_ensemble_group(e, n) * Q + j] += e->predictions[n][j];
  }
  for (size_t j = 0; j < Q; j++) {
    double within = 0, total = 0;
    for (size_t n = 0; n < N; n++) {
      const size_t group = sonde_ensemble_group(e, n);
      within += pow(e->predictions[n][j] - sums[group * Q + j] / counts[group], 2) / ((double)N - groups);
      total += pow(e->predictions[n][j] - means[e->candidate_count + j], 2) / ((double)N - 1);
    }
    shares[j] = (double)N > groups && total > 0 ? fmax(1 - within / total, 0) : NAN;
  }
  return SONDE_OK;
}
