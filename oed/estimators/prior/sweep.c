#include "oed/estimators/prior/sweep.h"

#include <math.h>

/* Far beyond any physical quantity, and small enough for squares and their sums. */
#define MAX_SAMPLE 1e100

#define SINGLE_RANGES 20 /* how much less range its weights have */

static sonde_status check_table(const char *name, const double *table, size_t rows, size_t columns, sonde_error *error)
{
  if (!table) return sonde_fail(error, SONDE_BAD_INPUT, "the samples have no %s", name);
  for (size_t i = 0; i < rows * columns; i++)
    if (!(fabs(table[i]) <= MAX_SAMPLE))
      return sonde_fail(error, SONDE_BAD_INPUT, "%s holds %g in row %zu, column %zu; use finite numbers below %g", name,
                        table[i], i / columns + 1, i % columns + 1, MAX_SAMPLE);
  return SONDE_OK;
}

sonde_status sonde_samples_check(const sonde_samples *s, sonde_error *error)
{
  const size_t sizes[] = {s->candidate_count, s->receptor_count, s->outer_count, s->inner_count};
  for (size_t i = 0; i < SONDE_LENGTH(sizes); i++)
    if (sizes[i] == 0 || sizes[i] > INT32_MAX)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "the numbers of candidates, receptors, outer and inner samples must be from 1 to %d",
                        INT32_MAX);
  SONDE_TRY(check_table("noise_std", s->noise_std, s->candidate_count, 1, error));
  for (size_t k = 0; k < s->candidate_count; k++)
    if (s->noise_std[k] < 1 / MAX_SAMPLE)
      return sonde_fail(error, SONDE_BAD_INPUT, "noise_std is %g at candidate %zu; it must be above 0", s->noise_std[k],
                        k + 1);
  SONDE_TRY(check_table("outer_observations", s->outer_observations, s->outer_count, s->candidate_count, error));
  SONDE_TRY(check_table("outer_noise", s->outer_noise, s->outer_count, s->candidate_count, error));
  SONDE_TRY(check_table("inner_observations", s->inner_observations, s->inner_count, s->candidate_count, error));
  return check_table("inner_predictions", s->inner_predictions, s->inner_count, s->receptor_count, error);
}

/* The entries that have weight, and their weights scaled to sum to 1. */
typedef struct {
  size_t count, *index;
  double *weights;
} support;

static sonde_status find_support(const char *name, const double *weights, size_t count, sonde_pool *pool,
                                 support *found, sonde_error *error)
{
  if (weights) SONDE_TRY(check_table(name, weights, count, 1, error));
  *found = (support){0, sonde_pool_take(pool, count, 1, sizeof(size_t)), sonde_pool_doubles(pool, count, 1)};
  if (pool->failed) return sonde_out_of_memory(error);
  double total = 0;
  for (size_t i = 0; i < count; i++) {
    const double weight = weights ? weights[i] : 1;
    if (weight < 0) return sonde_fail(error, SONDE_BAD_INPUT, "%s is negative in row %zu", name, i + 1);
    if (weight == 0) continue;
    found->index[found->count] = i;
    found->weights[found->count++] = weight;
    total += weight;
  }
  if (found->count == 0) return sonde_fail(error, SONDE_BAD_INPUT, "%s are all 0; give some a weight", name);
  for (size_t i = 0; i < found->count; i++) found->weights[i] /= total;
  return SONDE_OK;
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
  support outer, inner, receptors;
  if (count == 0) return sonde_fail(error, SONDE_BAD_INPUT, "an estimator needs at least one objective");
  SONDE_TRY(sonde_samples_check(samples, error));
  SONDE_TRY(find_support("outer_weights", samples->outer_weights, samples->outer_count, pool, &outer, error));
  SONDE_TRY(find_support("inner_weights", samples->inner_weights, samples->inner_count, pool, &inner, error));
  SONDE_TRY(
      find_support("receptor_weights", samples->receptor_weights, samples->receptor_count, pool, &receptors, error));

  const size_t K = samples->candidate_count;
  *problem = (sonde_centered){.candidate_count = K,
                              .receptor_count = receptors.count,
                              .outer_count = outer.count,
                              .inner_count = inner.count,
                              .objective_count = count,
                              .objectives = sonde_pool_take(pool, count, 1, sizeof(sonde_levels)),
                              .outer_observations = samples->outer_observations,
                              .outer_noise = samples->outer_noise,
                              .outer_rows = outer.index,
                              .outer_weights = outer.weights,
                              .centre = sonde_pool_doubles(pool, K, 1),
                              .inverse_noise = sonde_pool_doubles(pool, K, 1),
                              .observations = sonde_pool_doubles(pool, inner.count, K),
                              .variances = sonde_pool_doubles(pool, K, 1),
                              .log_weights = sonde_pool_doubles(pool, inner.count, 1),
                              .predictions = sonde_pool_doubles(pool, receptors.count, inner.count),
                              .receptor_weights = receptors.weights};
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < count; i++) SONDE_TRY(sonde_objective_resolve(&objectives[i], &problem->objectives[i], error));
  centre_observations(samples, &inner, problem);
  centre_predictions(samples, &inner, &receptors, problem);
  order_predictions(pool, problem);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}
