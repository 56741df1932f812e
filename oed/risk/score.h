/* Levels 1 and 2 for one data set: from its posterior to one number, and back to the derivatives by its logits. */
#pragma once

#include "oed/risk/objective.h"
#include "oed/support/support.h"

/* Weighted samples of the predictions. The optional arrays are those of sonde_distribution. */
typedef struct {
  size_t count;
  const double *predictions; /* Q × count */
  const uint32_t *order;     /* Q × count, or NULL */
  const double *probability, *log_probability;
} sonde_weighted_sample;

/* One thread's scratch. Each step below leaves in it what the next one reads. */
typedef struct {
  size_t receptor_count;
  const double *receptor_weights;
  double *deviations; /* Q: level 1 */
  double *slopes;     /* Q: level 2's derivatives by the deviations */
  sonde_risk_parts *dispersions;
  sonde_atom *atoms;
  sonde_power_law law; /* of a normal posterior's deviation */
} sonde_scorer;

/* For posteriors of up to `sample_count` samples. The arrays belong to the pool. */
sonde_scorer sonde_scorer_make(size_t receptor_count, const double *receptor_weights, size_t sample_count,
                               sonde_pool *pool);

/* Level 1. */
void sonde_score_deviations(sonde_scorer *scorer, const sonde_measure *deviation,
                            const sonde_weighted_sample *posterior);

/* Level 2, with its slopes if asked. */
double sonde_score_receptors(sonde_scorer *scorer, const sonde_measure *risk, bool with_slopes);

/* Levels 1 and 2, with the slopes, for normal posteriors with these Q variances. */
double sonde_score_normal(sonde_scorer *scorer, const sonde_levels *levels, const double *variances);

/* After that: the derivative by the logarithm of one receptor's standard deviation. */
double sonde_score_by_log_std(const sonde_scorer *scorer, size_t receptor);

/* Writes `seed` times the derivatives of level 2 by the posterior's logits. */
void sonde_score_by_logit(const sonde_scorer *scorer, const sonde_measure *deviation,
                          const sonde_weighted_sample *posterior, double seed, double *by_logit);

/* Equally likely values. The other arrays belong to the pool. */
static inline sonde_distribution sonde_distribution_even(size_t count, const double *values, sonde_pool *pool)
{
  return (sonde_distribution){count, values, sonde_pool_probabilities(pool, count, NULL),
                              .scratch = sonde_pool_take(pool, count, 1, sizeof(sonde_atom))};
}

/* The least and the median of the data sets' effective sample sizes. */
sonde_ess sonde_ess_summarize(sonde_distribution sets, const double *ess);

/* Their harmonic mean, whose inverse is about the relative bias of the values. */
double sonde_ess_harmonic(sonde_distribution sets, const double *ess);

/* Whether objective i of a list can keep the deviations of the one before it. */
static inline bool sonde_same_deviation(const sonde_levels *objectives, size_t i)
{
  if (i == 0) return false;
  const sonde_measure *a = &objectives[i - 1].deviation, *b = &objectives[i].deviation;
  return a->family == b->family && a->parameter == b->parameter && a->smoothing == b->smoothing;
}
