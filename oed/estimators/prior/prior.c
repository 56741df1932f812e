/* The paper's estimator (Jakeman, White, van Bloemen Waanders, Kouri and Alexanderian), with bootstrap errors. It is
   the fast form of reweighted.c for normal, independent noise. */

#include <string.h>

#include "oed/estimators/prior/nested.h"

enum { RESAMPLES = 16, FEW_SETS = 192, PROBED_SETS = 1000 };
#define MANY_PAIRS 1e6 /* of data sets and inner samples */

/* Without a forward model the other choice is rougher, so a smaller size will do. Tails need more than moments. */
double sonde_ess_needed(const sonde_estimation *e, const sonde_request *request)
{
  const bool has_model = e->posterior.model.D > 0;
  double tail = 1;
  for (const sonde_objective *o = request->objectives; o < request->objectives + request->count; o++) {
    if (!o->kl && o->deviation.kind == SONDE_DEVIATION_AVAR) tail = fmax(tail, 0.2 / (1 - o->deviation.parameter));
    if (!o->kl && o->data_risk.kind != SONDE_RISK_MEAN && has_model) tail = fmax(tail, 5);
  }
  return tail * (has_model ? 100 : 40);
}

/* Without low-rank forms, which would cost more than they save. */
static sonde_status evaluate_once(const sonde_estimation *e, sonde_samples samples, const sonde_objective *objectives,
                                  size_t count, const double *design, double *values, sonde_error *error)
{
  sonde_estimator *estimator;
  SONDE_SCRATCH(pool);
  SONDE_TRY(sonde_estimator_open(&samples, objectives, count, &(sonde_options){e->options.kernel, -1}, &pool,
                                 &estimator, error));
  return sonde_estimator_values(estimator, design, values, NULL, error);
}

/* All data sets share the inner samples, so a few of them show how much those matter. The resamples' mean shift
   stands for the bias. Where noise alone makes a risk's tail, doubling its variance shows only √2 − 1 of that. */
static sonde_status resample_inner(const sonde_estimation *e, sonde_samples few, const sonde_request *request,
                                   sonde_estimate *found, sonde_error *error)
{
  const size_t count = request->count;
  SONDE_SCRATCH(pool);
  double *values = sonde_pool_doubles(&pool, 1 + RESAMPLES, count);
  for (size_t r = 0; r <= RESAMPLES; r++) {
    sonde_samples drawn = sonde_subset_samples(few, (sonde_subset){.resample = r}, e->seed, &pool);
    drawn.outer_weights = few.outer_weights;
    if (pool.failed) return sonde_out_of_memory(error);
    SONDE_TRY(evaluate_once(e, drawn, request->objectives, count, request->design, values + r * count, error));
  }
  for (size_t i = 0; i < count; i++) {
    double mean = 0, *influence = found->influence + i * found->influence_count;
    for (size_t r = 1; r <= RESAMPLES; r++) mean += values[r * count + i] / RESAMPLES;
    for (size_t r = 1; r <= RESAMPLES; r++) influence[r - 1] = (values[r * count + i] - mean) / sqrt(RESAMPLES - 1);
    const double factor = request->objectives[i].data_risk.kind == SONDE_RISK_MEAN ? 1 : 1 / (M_SQRT2 - 1);
    influence[RESAMPLES] = factor * (mean - values[i]);
  }
  return SONDE_OK;
}

/* The influence values are those of the inner loop's resamples, that of its bias, and then those of the data sets. */
static sonde_status estimate(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                             sonde_estimate *found, sonde_error *error)
{
  SONDE_SCRATCH(scratch);
  sonde_samples samples = sonde_subset_samples(e->problem.samples, request->subset, e->seed, &scratch);
  double *one_receptor = sonde_pool_doubles(&scratch, samples.receptor_count, 1);
  sonde_estimator *estimator;
  *found = sonde_estimate_make(request->count, RESAMPLES + 1 + samples.outer_count, samples.receptor_count, pool);
  if (pool->failed || scratch.failed) return sonde_out_of_memory(error);
  SONDE_TRY(
      sonde_estimator_open(&samples, request->objectives, request->count, &e->options, &scratch, &estimator, error));
  SONDE_TRY(sonde_estimator_values(estimator, request->design, found->values, &found->diagnostics.ess, error));
  for (size_t i = 0; i < request->count; i++)
    sonde_estimator_influence(estimator, i, found->influence + i * found->influence_count + RESAMPLES + 1);
  found->kernel = sonde_estimator_kernel(estimator);
  SONDE_TRY(resample_inner(e, sonde_first_data_sets(samples, 0, FEW_SETS), request, found, error));
  samples = sonde_first_data_sets(samples, 0, PROBED_SETS);
  samples.receptor_weights = one_receptor;
  for (size_t j = 0; j < samples.receptor_count && request->with_stds; one_receptor[j++] = 0) {
    one_receptor[j] = 1;
    SONDE_TRY(evaluate_once(e, samples, &(sonde_objective){0}, 1, request->design, &found->stds[j], error));
  }
  return SONDE_OK;
}

static sonde_status is_accurate(const sonde_estimation *e, const sonde_request *request, size_t count, bool *accurate,
                                sonde_error *error)
{
  SONDE_SCRATCH(pool);
  const sonde_samples few =
      sonde_first_data_sets(sonde_subset_samples(e->problem.samples, request->subset, e->seed, &pool), 0, PROBED_SETS);
  sonde_estimator *estimator;
  SONDE_TRY(sonde_estimator_open(&few, &(sonde_objective){.kl = true}, 1, &(sonde_options){e->options.kernel, -1},
                                 &pool, &estimator, error));
  *accurate = true;
  for (size_t i = 0; i < count && *accurate; i++) {
    SONDE_TRY(sonde_estimator_values(estimator, request->design + i * few.candidate_count, &(double){0}, NULL, error));
    *accurate = sonde_estimator_harmonic_ess(estimator) >= sonde_ess_needed(e, request);
  }
  return SONDE_OK;
}

/* ---- It is its own surrogate ---- */

static sonde_status evaluate(void *estimator, const double *design, double *values, double *root_gradient,
                             sonde_ess *ess, sonde_error *error)
{
  return root_gradient ? sonde_estimator_gradient(estimator, 0, design, values, root_gradient, ess, error)
                       : sonde_estimator_values(estimator, design, values, ess, error);
}

static sonde_status open_surrogate(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                                   sonde_surrogate *surrogate, sonde_error *error)
{
  const sonde_options *options = request->options ? request->options : &e->options;
  const sonde_samples samples = sonde_subset_samples(e->problem.samples, request->subset, e->seed, pool);
  const bool costly =
      (request->subset.thinning || (double)samples.outer_count * (double)samples.inner_count >= MANY_PAIRS) &&
      options->tolerance >= 0 && !(options->kernel && !strcmp(options->kernel, "plain"));
  sonde_estimator *estimator;
  SONDE_TRY(sonde_estimator_open(&samples, request->objectives, request->count, options, pool, &estimator, error));
  if (costly) sonde_estimator_screen(estimator);
  *surrogate = (sonde_surrogate){
      evaluate, sonde_estimator_smooth, estimator, sonde_estimator_kernel(estimator), true, costly, true};
  return SONDE_OK;
}

static const char *needs(const sonde_estimation *e, bool named)
{
  (void)named;
  if (!e->problem.samples.inner_count) return SONDE_NEEDS_SAMPLES;
  return e->posterior.simplest ? NULL : "normal noise, with no readings or thresholds";
}

static const char description[] =
    "weights each simulation by how well it fits the simulated readings (importance sampling)";
const sonde_estimator_type sonde_prior_estimator = {
    "prior",     "prior",  description,    "reweighted",      needs,
    is_accurate, estimate, open_surrogate, .reweights = true, .search_half = 1};
