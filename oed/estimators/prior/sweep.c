#include "oed/estimators/prior/sweep.h"

#include <math.h>

#define SINGLE_RANGES 20 /* how much less range the weights have in single precision */

/* The entries that have weight, and their weights scaled to sum to 1. */
typedef struct {
  size_t count, *index;
  double *weights;
} support;

static support find_support(const double *weights, size_t count, sonde_pool *pool)
{
  support found = {0, sonde_pool_take(pool, count, 1, sizeof(size_t)), sonde_pool_probabilities(pool, count, weights)};
  for (size_t i = 0; i < count && !pool->failed; i++) {
    found.index[found.count] = i;
    found.weights[found.count] = found.weights[i];
    found.count += found.weights[i] > 0;
  }
  return found;
}

static void centre_observations(const sonde_samples *s, const support *inner, sonde_centered *p)
{
  const size_t K = p->candidate_count;
  for (size_t k = 0; k < K; k++) p->inverse_noise[k] = 1 / s->noise_std[k];
  for (size_t n = 0; n < inner->count; n++)
    for (size_t k = 0; k < K; k++) p->centre[k] += inner->weights[n] * s->inner_observations[inner->index[n] * K + k];
  for (size_t n = 0; n < inner->count; n++) {
    p->log_weights[n] = log(inner->weights[n]);
    for (size_t k = 0; k < K; k++)
      p->observations[n * K + k] =
          (s->inner_observations[inner->index[n] * K + k] - p->centre[k]) * p->inverse_noise[k];
    for (size_t k = 0; k < K; k++) p->variances[k] += inner->weights[n] * pow(p->observations[n * K + k], 2);
  }
}

/* Measured from the first sample before the mean is taken, so that a constant prediction becomes exactly 0. */
static void centre_predictions(const sonde_samples *s, const support *inner, const support *receptors,
                               sonde_centered *p)
{
  for (size_t j = 0; j < receptors->count; j++) {
    const double *column = s->inner_predictions + receptors->index[j];
    double *q = p->predictions + j * inner->count, mean = 0, low = 0, high = 0;
    for (size_t n = 0; n < inner->count; n++) {
      q[n] = column[inner->index[n] * s->receptor_count] - column[inner->index[0] * s->receptor_count];
      mean += inner->weights[n] * q[n];
      low = q[n] < low ? q[n] : low;
      high = q[n] > high ? q[n] : high;
    }
    for (size_t n = 0; n < inner->count; n++) q[n] -= mean;
    for (size_t i = 0; i < p->objective_count; i++) {
      const sonde_measure *deviation = &p->objectives[i].deviation;
      if (!deviation->family || !deviation->family->needs_logarithms) continue;
      p->needs_logarithms |= deviation->family->needs_logarithms(deviation->parameter, high - low);
      p->needs_double |= deviation->family->needs_logarithms(deviation->parameter, SINGLE_RANGES * (high - low));
    }
  }
}

static void order_predictions(sonde_pool *pool, sonde_centered *p)
{
  bool wanted = false;
  for (size_t i = 0; i < p->objective_count; i++)
    wanted |= !p->objectives[i].kl && !p->objectives[i].deviation.family->feature;
  if (!wanted) return;
  const size_t N = p->inner_count;
  sonde_atom *scratch = sonde_pool_take(pool, N, 1, sizeof *scratch);
  p->order = sonde_pool_take(pool, p->receptor_count, N, sizeof *p->order);
  for (size_t j = 0; j < p->receptor_count && !pool->failed; j++)
    sonde_order_falling(N, p->predictions + j * N, scratch, p->order + j * N);
}

sonde_status sonde_centered_prepare(const sonde_samples *samples, const sonde_objective *objectives, size_t count,
                                    sonde_pool *pool, sonde_centered *problem, sonde_error *error)
{
  if (count == 0) return sonde_fail(error, SONDE_BAD_INPUT, "an estimator needs at least one objective");
  const support outer = find_support(samples->outer_weights, samples->outer_count, pool);
  const support inner = find_support(samples->inner_weights, samples->inner_count, pool);
  const support receptors = find_support(samples->receptor_weights, samples->receptor_count, pool);
  if (!pool->failed && !(outer.count && inner.count))
    return sonde_fail(error, SONDE_BAD_INPUT, "the samples are too few to hold any out; give more");
  const size_t K = samples->candidate_count;
  *problem = (sonde_centered){K, receptors.count, outer.count, inner.count, .objective_count = count};
  problem->objectives = sonde_pool_take(pool, count, 1, sizeof(sonde_levels));
  problem->outer_observations = samples->outer_observations, problem->outer_noise = samples->outer_noise;
  problem->outer_rows = outer.index, problem->outer_weights = outer.weights;
  problem->receptor_weights = receptors.weights;
  SONDE_POOL_ARRAYS(pool, K, 1, &problem->centre, &problem->inverse_noise, &problem->variances);
  problem->observations = sonde_pool_doubles(pool, inner.count, K);
  problem->log_weights = sonde_pool_doubles(pool, inner.count, 1);
  problem->predictions = sonde_pool_doubles(pool, receptors.count, inner.count);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < count; i++) SONDE_TRY(sonde_objective_resolve(&objectives[i], &problem->objectives[i], error));
  centre_observations(samples, &inner, problem);
  centre_predictions(samples, &inner, &receptors, problem);
  order_predictions(pool, problem);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}
