#include "oed/design/advisor.h"

#include <math.h>

#include "oed/adaptive/laplace.h"
#include "oed/adaptive/linear_fit.h"
#include "oed/design/resampling.h"

enum { GUIDE_DRAWS = 64, JUDGED_SETS = 300, SCORED_SETS = 2000, RESAMPLES = 20, FRESH_REPLICATE = 2 };

static sonde_status ask_adaptive(void *adaptive, const double *design, double *value, double *root_gradient,
                                 sonde_error *error)
{
  (void)root_gradient;
  sonde_estimate estimate;
  SONDE_TRY(sonde_adaptive_estimate(adaptive, design, &estimate, NULL, error));
  *value = estimate.value;
  return SONDE_OK;
}

static sonde_status ask_prior(void *estimator, const double *design, double *value, double *root_gradient,
                              sonde_error *error)
{
  (void)root_gradient;
  return sonde_estimator_values(estimator, design, value, NULL, error);
}

static sonde_status make_guides(sonde_advisor *a, size_t draws, sonde_error *error)
{
  sonde_laplace *own, *kl;
  SONDE_TRY(sonde_laplace_create(&a->model, &a->fitted, &a->objective, draws, &a->pool, &own, error));
  SONDE_TRY(sonde_laplace_create(&a->model, &a->fitted, &(sonde_objective){.kl = true}, sonde_min(draws, GUIDE_DRAWS),
                                 &a->pool, &kl, error));
  a->guide = (sonde_criterion){sonde_laplace_estimate, own};
  a->kl_guide = (sonde_criterion){sonde_laplace_estimate, kl};
  return SONDE_OK;
}

static sonde_status open_with_map(const sonde_samples *samples, const sonde_source_map *map, sonde_advisor *a,
                                  sonde_error *error)
{
  a->model = sonde_source_map_model(map, samples->candidate_count);
  a->fitted = a->unseen = *samples;
  if (!a->fitted.outer_weights) a->fitted.outer_count = sonde_min(a->fitted.outer_count, JUDGED_SETS);
  a->judging = (sonde_adaptive){&a->model, &a->fitted, a->objective, SONDE_ADAPTIVE_DRAWS, a->seed};
  a->judge = (sonde_criterion){ask_adaptive, &a->judging};
  SONDE_TRY(make_guides(a, a->objective.data_risk.kind == SONDE_RISK_MEAN ? GUIDE_DRAWS : 3 * GUIDE_DRAWS, error));
  return sonde_model_simulate(&a->model, (sonde_draw){a->seed, SONDE_STREAM_OUTER, FRESH_REPLICATE}, SCORED_SETS,
                              &a->pool, &a->unseen, error);
}

static sonde_status open_without_map(const sonde_samples *samples, sonde_advisor *a, sonde_error *error)
{
  if (!sonde_can_halve(samples))
    return sonde_fail(error, SONDE_BAD_INPUT, "a plan needs at least two outer and two inner samples with weight");
  SONDE_TRY(sonde_halve(samples, 0, &a->pool, &a->fitted, error));
  SONDE_TRY(sonde_halve(samples, 1, &a->pool, &a->unseen, error));
  SONDE_TRY(sonde_estimator_create(&a->fitted, &a->objective, 1, NULL, &a->estimator, error));
  a->judge = (sonde_criterion){ask_prior, a->estimator};
  SONDE_TRY(sonde_linear_fit(&a->fitted, &a->pool, &a->model, error));
  return make_guides(a, 1, error);
}

sonde_status sonde_advisor_open(const sonde_samples *samples, const sonde_source_map *map,
                                const sonde_objective *objective, uint64_t seed, sonde_advisor *advisor,
                                sonde_error *error)
{
  *advisor = (sonde_advisor){.has_map = map->node_count > 0, .objective = *objective, .seed = seed};
  return advisor->has_map ? open_with_map(samples, map, advisor, error) : open_without_map(samples, advisor, error);
}

void sonde_advisor_close(sonde_advisor *advisor)
{
  sonde_estimator_destroy(&advisor->estimator);
  sonde_pool_release(&advisor->pool);
}

sonde_status sonde_advisor_vet(sonde_advisor *advisor, const double *design, sonde_error *error)
{
  double value;
  sonde_ess ess;
  if (!advisor->estimator) return SONDE_OK;
  SONDE_TRY(sonde_estimator_values(advisor->estimator, design, &value, &ess, error));
  if (ess.median < SONDE_LOW_ESS) advisor->judge = advisor->guide;
  return SONDE_OK;
}

/* On the unseen half for number 0, and otherwise on that resample of it. */
static sonde_status estimate_held_out(const sonde_advisor *a, uint64_t number, const double *design, double *value,
                                      sonde_ess *ess, sonde_error *error)
{
  sonde_pool pool = {0};
  sonde_samples samples = a->unseen;
  sonde_estimator *estimator = NULL;
  sonde_status status = number ? sonde_resample(&a->unseen, a->seed, number, &pool, &samples, error) : SONDE_OK;
  if (status == SONDE_OK) status = sonde_estimator_create(&samples, &a->objective, 1, NULL, &estimator, error);
  if (status == SONDE_OK) status = sonde_estimator_values(estimator, design, value, ess, error);
  sonde_estimator_destroy(&estimator);
  sonde_pool_release(&pool);
  return status;
}

static sonde_status score_held_out(const sonde_advisor *a, const double *design, sonde_appraisal *score,
                                   sonde_error *error)
{
  double mean = 0;
  SONDE_TRY(estimate_held_out(a, 0, design, &score->estimate.value, &score->estimate.ess, error));
  for (size_t r = 0; r < RESAMPLES; r++) {
    SONDE_TRY(estimate_held_out(a, 1 + r, design, &score->pulls[r], NULL, error));
    mean += score->pulls[r] / RESAMPLES;
  }
  for (size_t r = 0; r < RESAMPLES; r++) {
    score->pulls[r] = (score->pulls[r] - mean) / sqrt(RESAMPLES - 1);
    score->estimate.standard_error = hypot(score->estimate.standard_error, score->pulls[r]);
  }
  return SONDE_OK;
}

sonde_status sonde_advisor_appraise(sonde_advisor *a, const double *design, bool rough, sonde_appraisal *score,
                                    sonde_error *error)
{
  const size_t count = a->has_map ? SCORED_SETS / (rough ? 4 : 1) : RESAMPLES;
  *score = (sonde_appraisal){.pull_count = count, .pulls = sonde_pool_doubles(&a->pool, count, 1)};
  if (!score->pulls) return sonde_out_of_memory(error);
  if (!a->has_map) return score_held_out(a, design, score, error);
  sonde_samples samples = a->unseen;
  samples.outer_count = count;
  return sonde_adaptive_estimate_soundly(
      (sonde_adaptive){&a->model, &samples, a->objective, SONDE_ADAPTIVE_DRAWS, ~a->seed}, design, &score->estimate,
      score->pulls, error);
}
