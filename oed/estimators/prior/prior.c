#include "oed/estimators/prior/prior.h"

#include <math.h>

#include "oed/estimators/prior/nested.h"
#include "oed/problem/resampling.h"

enum { RESAMPLES = 16, FEW_SETS = 192, PROBED_SETS = 1000 };

/* Keeps the first `most` data sets that have weight. */
static sonde_samples with_few_sets(sonde_samples samples, size_t most)
{
  size_t count = 0;
  for (size_t kept = 0; count < samples.outer_count && kept < most; count++)
    kept += !samples.outer_weights || samples.outer_weights[count] > 0;
  samples.outer_count = count;
  return samples;
}

static sonde_status evaluate(const sonde_samples *samples, const char *kernel, const sonde_request *request,
                             double *values, sonde_error *error)
{
  sonde_estimator *estimator;
  SONDE_TRY(sonde_estimator_create(samples, request->objectives, request->count, &(sonde_options){kernel, -1},
                                   &estimator, error));
  const sonde_status status = sonde_estimator_values(estimator, request->design, values, NULL, error);
  sonde_estimator_destroy(&estimator);
  return status;
}

/* All data sets share the inner samples, so a few of them show how much those matter. The resamples' mean shift
   stands for the bias. Where noise alone makes a risk's tail, doubling its variance shows only √2 − 1 of that. */
static sonde_status resample_inner(const sonde_samples *samples, const char *kernel, const sonde_request *request,
                                   sonde_pool *pool, sonde_estimate *found, sonde_error *error)
{
  const sonde_samples few = with_few_sets(*samples, FEW_SETS);
  double *values = sonde_pool_doubles(pool, RESAMPLES + 1, request->count);
  if (!values) return sonde_out_of_memory(error);
  SONDE_TRY(evaluate(&few, kernel, request, values + RESAMPLES * request->count, error));
  for (size_t r = 0; r < RESAMPLES; r++) {
    sonde_samples drawn;
    SONDE_TRY(sonde_resample(&few, request->seed, r, pool, &drawn, error));
    drawn.outer_weights = few.outer_weights;
    SONDE_TRY(evaluate(&drawn, kernel, request, values + r * request->count, error));
  }
  for (size_t i = 0; i < request->count; i++) {
    double mean = 0;
    for (size_t r = 0; r < RESAMPLES; r++) mean += values[r * request->count + i] / RESAMPLES;
    for (size_t r = 0; r < RESAMPLES; r++)
      found->influence[i * found->influence_count + r] = (values[r * request->count + i] - mean) / sqrt(RESAMPLES - 1);
    const double factor = request->objectives[i].data_risk.kind == SONDE_RISK_MEAN ? 1 : 1 / (M_SQRT2 - 1);
    found->influence[i * found->influence_count + RESAMPLES] = factor * (mean - values[RESAMPLES * request->count + i]);
  }
  return SONDE_OK;
}

static sonde_status find_spreads(const sonde_samples *samples, const char *kernel, const double *design,
                                 sonde_pool *pool, double *stds, sonde_error *error)
{
  sonde_samples one = with_few_sets(*samples, PROBED_SETS);
  double *weights = sonde_pool_doubles(pool, one.receptor_count, 1);
  if (!weights) return sonde_out_of_memory(error);
  one.receptor_weights = weights;
  for (size_t j = 0; j < one.receptor_count; j++) {
    weights[j] = 1;
    SONDE_TRY(evaluate(&one, kernel,
                       &(sonde_request){.objectives = &(sonde_objective){0}, .count = 1, .design = design}, &stds[j],
                       error));
    weights[j] = 0;
  }
  return SONDE_OK;
}

sonde_status sonde_prior_appraise(const sonde_samples *samples, const sonde_options *options,
                                  const sonde_request *request, sonde_pool *pool, sonde_estimate *found,
                                  sonde_error *error)
{
  sonde_estimator *estimator;
  sonde_pool scratch = {0};
  *found = sonde_estimate_make(request->count, RESAMPLES + 1 + samples->outer_count, samples->receptor_count, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_estimator_create(samples, request->objectives, request->count, options, &estimator, error));
  sonde_status status = sonde_estimator_values(estimator, request->design, found->values, &found->ess, error);
  for (size_t i = 0; i < request->count && status == SONDE_OK; i++)
    sonde_estimator_influence(estimator, i, found->influence + i * found->influence_count + RESAMPLES + 1);
  found->kernel = sonde_estimator_kernel(estimator);
  sonde_estimator_destroy(&estimator);
  if (status == SONDE_OK) status = resample_inner(samples, options->kernel, request, &scratch, found, error);
  if (status == SONDE_OK && request->with_stds)
    status = find_spreads(samples, options->kernel, request->design, &scratch, found->stds, error);
  sonde_pool_release(&scratch);
  return status;
}

sonde_status sonde_prior_least_ess(const sonde_samples *samples, const sonde_options *options, size_t count,
                                   const double *designs, double *ess, sonde_error *error)
{
  const sonde_samples few = with_few_sets(*samples, PROBED_SETS);
  sonde_estimator *estimator;
  sonde_status status = sonde_estimator_create(&few, &(sonde_objective){.kl = true}, 1,
                                               &(sonde_options){options->kernel, -1}, &estimator, error);
  *ess = INFINITY;
  for (size_t i = 0; i < count && status == SONDE_OK; i++) {
    status = sonde_estimator_values(estimator, designs + i * few.candidate_count, &(double){0}, NULL, error);
    *ess = fmin(*ess, sonde_estimator_harmonic_ess(estimator));
  }
  sonde_estimator_destroy(&estimator);
  return status;
}
