/* Misclassification probabilities under normal posteriors: the preposterior analysis of Raiffa and Schlaifer (1961). */
#include "oed/estimators/decision.h"

#include <math.h>

#define REACH 0.6 /* in normal scores, of the draws that count as near a threshold */

static double score_of(const sonde_posterior *posterior, double chance)
{
  const double least = 0.25 / (double)posterior->runs.count;
  return -sonde_normal_quantile(fmin(fmax(chance, least), 1 - least));
}

double sonde_threshold_score(const sonde_posterior *posterior, size_t receptor)
{
  return isnan(posterior->chances[receptor]) ? 0 : score_of(posterior, posterior->chances[receptor]);
}

static void focus(const sonde_posterior *posterior, const sonde_exceedance *c, const double *weights, size_t j)
{
  const size_t Q = posterior->model.Q;
  double total = 0;
  for (size_t d = 0; d < c->draws; d++) {
    double above = 0.5;
    for (size_t other = 0; other < c->draws && c->draws > 1; other++)
      above += posterior->runs.predictions[other][j] > posterior->runs.predictions[d][j];
    const double gap = (score_of(posterior, above / (double)c->draws) - c->scores[j]) / REACH;
    total += c->focus[d * Q + j] = (weights ? weights[d] : 1) * exp(-gap * gap / 2);
  }
  for (size_t d = 0; d < c->draws; d++) c->focus[d * Q + j] /= total;
}

sonde_status sonde_exceedance_open(const sonde_posterior *posterior, const sonde_jacobians *jacobians, size_t draws,
                                   const double *weights, sonde_pool *pool, sonde_exceedance *c, sonde_error *error)
{
  const size_t Q = posterior->model.Q;
  *c = (sonde_exceedance){jacobians, draws, sonde_pool_doubles(pool, Q, 1), sonde_pool_doubles(pool, draws, Q),
                          sonde_pool_doubles(pool, draws, Q)};
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t j = 0; j < Q; j++) {
    c->scores[j] = sonde_threshold_score(posterior, j);
    focus(posterior, c, weights, j);
    if (!sonde_observation_is_normal(&posterior->model) || isnan(posterior->chances[j])) continue;
    const double mean = (posterior->runs.predictions[0][j] + posterior->runs.predictions[1][j]) / 2;
    c->scores[j] = (posterior->thresholds[j] - mean) / fmax(sqrt(jacobians->variances[j]), 1e-150);
  }
  return SONDE_OK;
}

double sonde_exceedance_value(const sonde_exceedance *c, sonde_gaussian *normal, sonde_decision *decision,
                              double *root_gradient)
{
  const size_t Q = c->jacobians->Q;
  const double *variances = normal->variances, *present = c->jacobians->variances;
  for (size_t j = 0; j < Q; j++) {
    double share = 0, slope = 0;
    for (size_t i = j; i < c->draws * Q; i += Q)
      share += c->focus[i] * (present[i] > 0 ? sqrt(variances[i] / present[i]) : 0);
    if (decision->weights[j] > 0)
      decision->chances[j] = sonde_classification_loss_normal(decision->kind.parameter, c->scores[j], share, &slope);
    for (size_t i = j; i < c->draws * Q; i += Q)
      c->seeds[i] =
          variances[i] > 0 && present[i] > 0 ? slope * c->focus[i] / (2 * sqrt(variances[i] * present[i])) : 0;
  }
  const double value = sonde_decision_risk(decision);
  if (!root_gradient) return value;
  for (size_t i = 0; i < c->draws * Q; i++) c->seeds[i] *= decision->slopes[i % Q];
  sonde_gaussian_pull_back(normal, c->seeds, root_gradient);
  return value;
}
