#include "oed/estimators/decision.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#define SURE 1e-100 /* the least chance that a sample misses, so that a product can be divided by it */

/* ---- Classifying a prediction ---- */

static double density(double x)
{
  return exp(-x * x / 2) / sqrt(2 * M_PI);
}

/* The best decision is "over" where the posterior mean is within z of its standard deviations below the threshold t. By
   Plackett's identity (1954), with the share at sin a, the loss grows with a at the rate
   (1 + λ) φ(z) φ((t − z sin a) / cos a). */
double sonde_classification_loss_normal(double miss_weight, double score, double share, double *slope)
{
  enum { PANELS = 128 };
  const double z = sonde_normal_quantile(miss_weight / (1 + miss_weight)), factor = (1 + miss_weight) * density(z);
  const double end = asin(fmin(share, 1)), step = end / PANELS;
  double sum = 0;
  for (int i = 0; i < 2 * PANELS; i++) {
    const double angle = step * (floor(i / 2.0) + 0.5 + (i % 2 ? 1 : -1) / sqrt(12));
    sum += density((score - z * sin(angle)) / cos(angle));
  }
  const double cosine = fmax(cos(end), 1e-6);
  *slope = factor * density((score - z * sin(end)) / cosine) / cosine;
  return factor * sum * step / 2;
}

double sonde_decision_risk(sonde_decision *d)
{
  const sonde_distribution chances = {d->posterior->model.Q, d->chances, d->weights, .scratch = d->atoms};
  return sonde_measure_risk(&d->levels->receptor_risk, &chances, d->slopes);
}

/* The posterior chances average to the present ones, so their sampling error is a control variate. */
static void control(const sonde_decision *d, size_t sets, size_t j, const double *chances, double *losses)
{
  const size_t Q = d->posterior->model.Q;
  double mean = 0, covariance = 0, variance = 0;
  for (size_t i = j; i < sets * Q; i += Q) mean += chances[i] / (double)sets;
  for (size_t i = j; i < sets * Q; i += Q)
    covariance += (chances[i] - mean) * losses[i], variance += pow(chances[i] - mean, 2);
  for (size_t i = j; i < sets * Q && variance > 1e-12; i += Q)
    losses[i] -= covariance / variance * (chances[i] - d->posterior->chances[j]);
}

double sonde_decision_conclude(sonde_decision *d, size_t sets, const double *chances, double *losses, double *influence)
{
  const size_t Q = d->posterior->model.Q;
  for (size_t j = 0; j < Q; j++) control(d, sets, j, chances, losses);
  memset(d->chances, 0, Q * sizeof(double));
  for (size_t i = 0; i < sets * Q; i++) d->chances[i % Q] += losses[i] / (double)sets;
  for (size_t j = 0; j < Q; j++) d->chances[j] = fmax(d->chances[j], 0);
  const double value = sonde_decision_risk(d);
  for (size_t i = 0; i < sets * Q; i++)
    influence[i / Q] += d->slopes[i % Q] * (losses[i] - d->chances[i % Q]) / (double)sets;
  return value;
}

/* ---- Detection ---- */

static bool exceeds(const sonde_decision *d, const sonde_ensemble *runs, size_t run, size_t receptor)
{
  return runs->predictions[run][receptor] > d->posterior->thresholds[receptor];
}

/* An instrument without a limit raises no alarm. */
static sonde_status list_releases(sonde_decision *d, const sonde_ensemble *all, sonde_pool *pool, sonde_error *error)
{
  const sonde_observation_model *s = &d->posterior->model;
  sonde_ensemble *runs = &d->runs;
  *runs = sonde_ensemble_like(*all, all->count, pool);
  d->totals = sonde_pool_doubles(pool, s->Q, 1);
  for (size_t n = 0; n < all->count && !pool->failed; n++) {
    bool any = false;
    for (size_t j = 0; j < s->Q; j++)
      if (d->weights[j] > 0 && exceeds(d, all, n, j)) d->totals[j] += all->weights[n], any = true;
    if (any) sonde_ensemble_keep(runs, all, n, all->weights[n]);
  }
  d->misses = sonde_pool_doubles(pool, s->K, runs->count);
  d->seeds = sonde_pool_doubles(pool, s->Q, runs->count);
  SONDE_POOL_ARRAYS(pool, runs->count, 1, &d->unseen, &d->pulls);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < runs->count; n++) {
    for (size_t k = 0; k < s->K; k++) {
      const sonde_instrument *instrument = &s->future[k];
      const double c = runs->readings[n][k];
      const double z = (instrument->limit - c) / sqrt(sonde_instrument_variance(instrument, c));
      const bool alarms = isfinite(instrument->limit) && isfinite(instrument->noise) && z < 8.5;
      d->misses[k * runs->count + n] = alarms ? fmax(sonde_normal_cdf(z), SURE) : 1;
    }
    for (size_t j = 0; j < s->Q; j++)
      if (d->weights[j] > 0 && exceeds(d, runs, n, j)) d->seeds[j * runs->count + n] = runs->weights[n] / d->totals[j];
  }
  for (size_t j = 0; j < s->Q; j++) d->weights[j] *= d->totals[j] > 0;
  return SONDE_OK;
}

/* The last measurement at a candidate counts by its fraction, which is above 0 and up to 1. */
SONDE_EVERY_WIDTH
static void multiply(size_t count, const double *restrict misses, double amount, double *restrict unseen)
{
  const double wholes = ceil(amount) - 1, fraction = amount - wholes;
  for (size_t n = 0; n < count && wholes > 0; n++) unseen[n] *= pow(misses[n], wholes);
#pragma omp simd
  for (size_t n = 0; n < count; n++) {
    const double product = unseen[n] * (1 - fraction + fraction * misses[n]);
    unseen[n] = product > SURE * SURE ? product : 0;
  }
}

/* Minus the derivative by the fraction. */
SONDE_EVERY_WIDTH
static double differentiate(size_t count, const double *restrict misses, double fraction, const double *restrict pulls)
{
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t n = 0; n < count; n++) sum += pulls[n] * (1 - misses[n]) / (1 - fraction + fraction * misses[n]);
  return sum;
}

double sonde_detection_value(sonde_decision *d, const double *design, double *root_gradient)
{
  const size_t K = d->runs.candidate_count, Q = d->runs.receptor_count, N = d->runs.count;
  for (size_t n = 0; n < N; n++) d->unseen[n] = 1, d->pulls[n] = 0;
  for (size_t k = 0; k < K; k++)
    if (design[k] > 0) multiply(N, d->misses + k * N, design[k], d->unseen);
  for (size_t j = 0; j < Q; j++) d->chances[j] = cblas_ddot(N, d->seeds + j * N, 1, d->unseen, 1);
  const double value = sonde_decision_risk(d);
  if (!root_gradient) return value;
  for (size_t i = 0; i < Q * N; i++) d->pulls[i % N] += d->slopes[i / N] * d->seeds[i] * d->unseen[i % N];
  for (size_t k = 0; k < K; k++)
    root_gradient[k] =
        design[k] > 0
            ? -2 * sqrt(design[k]) * differentiate(N, d->misses + k * N, design[k] + 1 - ceil(design[k]), d->pulls)
            : 0;
  return value;
}

void sonde_detection_influence(const sonde_decision *d, size_t count, double *influence)
{
  for (size_t n = 0; n < d->runs.count; n++)
    for (size_t j = 0; j < d->runs.receptor_count; j++)
      influence[sonde_ensemble_group(&d->runs, n) % count] +=
          d->slopes[j] * d->seeds[j * d->runs.count + n] * (d->unseen[n] - d->chances[j]);
}

/* ---- Both ---- */

static sonde_status check_detection(const sonde_posterior *b, sonde_error *error)
{
  bool limited = false, exceeded = false;
  for (size_t k = 0; k < b->model.K; k++) limited |= isfinite(b->model.future[k].limit);
  for (size_t j = 0; j < b->model.Q; j++) exceeded |= b->chances[j] > 0;
  if (!limited)
    return sonde_fail(error, SONDE_BAD_INPUT, "the objective detect needs a detection_limit for the candidates");
  if (exceeded) return SONDE_OK;
  return sonde_fail(
      error, SONDE_BAD_INPUT,
      "none of %zu possible releases exceeds a threshold, so the objective detect has nothing to look for; "
      "check the thresholds, or choose another objective",
      b->runs.count);
}

sonde_status sonde_decision_open(const sonde_posterior *posterior, const sonde_ensemble *runs,
                                 const sonde_objective *objective, const double *receptor_weights, sonde_pool *pool,
                                 sonde_decision *d, sonde_error *error)
{
  const size_t Q = posterior->model.Q;
  *d = (sonde_decision){posterior, objective->deviation, .atoms = sonde_pool_take(pool, Q, 1, sizeof(sonde_atom))};
  d->weights = sonde_pool_probabilities(pool, Q, receptor_weights);
  SONDE_POOL_ARRAYS(pool, Q, 1, &d->chances, &d->slopes);
  SONDE_TRY(sonde_objectives_resolve(objective, 1, pool, &d->levels, error));
  if (d->kind.kind == SONDE_DEVIATION_EXCEED && !(d->kind.parameter >= 1e-6 && d->kind.parameter <= 1e6))
    return sonde_fail(error, SONDE_BAD_INPUT, "exceed needs a weight from 1e-6 to 1e6 for a missed exceedance");
  double total = 0;
  for (size_t j = 0; j < Q; j++) total += d->weights[j] *= !isnan(posterior->chances[j]);
  if (total == 0)
    return sonde_fail(error, SONDE_BAD_INPUT, "the objectives exceed and detect need a threshold for some receptor");
  if (d->kind.kind == SONDE_DEVIATION_DETECT) {
    SONDE_TRY(check_detection(posterior, error));
    SONDE_TRY(list_releases(d, runs, pool, error));
  }
  total = 0;
  for (size_t j = 0; j < Q; j++) total += d->weights[j];
  for (size_t j = 0; j < Q; j++) d->weights[j] = total > 0 ? d->weights[j] / total : 1 / (double)Q;
  return SONDE_OK;
}
