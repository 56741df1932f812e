/* The best design under the estimator. */
#include <math.h>
#include <string.h>

#include "oed/design/minimize.h"
#include "oed/estimator/estimator.h"
#include "oed/risk/objective.h"
#include "oed/support.h"

/* Weights up to MAX_DUST are dropped if that moves the value by no more than this share of it. */
#define UNCHANGED 1e-7
#define MAX_DUST 1e-6

static sonde_status estimate(void *estimator, const double *weights, double *value, double *root_gradient,
                             sonde_error *error)
{
  return sonde_estimator_gradient(estimator, 0, weights, value, root_gradient, NULL, error);
}

/* Copies the weights above `bound`, scaled to sum to 1, and gives the largest of the others. */
static double keep_above(double bound, size_t count, const double *weights, double *kept)
{
  double total = 0, largest = 0;
  for (size_t k = 0; k < count; k++) {
    total += kept[k] = weights[k] > bound ? weights[k] : 0;
    if (kept[k] == 0) largest = fmax(largest, weights[k]);
  }
  for (size_t k = 0; k < count; k++) kept[k] /= total;
  return largest;
}

/* A small weight on a sharp sensor can matter, so the value decides. Each trial spares a decade more. */
static sonde_status drop_dust(sonde_estimator *estimator, size_t count, double *weights, double *trial,
                              sonde_optimum *optimum, sonde_error *error)
{
  double largest = keep_above(fmin(MAX_DUST, 0.5 / (double)count), count, weights, trial);
  while (largest > 0) {
    double value;
    sonde_ess ess;
    SONDE_TRY(sonde_estimator_values(estimator, trial, &value, &ess, error));
    if (fabs(value - optimum->value) <= UNCHANGED * fabs(optimum->value)) {
      memcpy(weights, trial, count * sizeof *weights);
      optimum->value = value;
      optimum->ess = ess;
      break;
    }
    largest = keep_above(largest / 10, count, weights, trial);
  }
  return SONDE_OK;
}

static sonde_status search(sonde_estimator *estimator, const sonde_objective *objective,
                           const sonde_minimization *problem, double *weights, sonde_optimum *optimum,
                           sonde_error *error)
{
  sonde_levels levels;
  SONDE_TRY(sonde_objective_resolve(objective, &levels, error));
  if (objective->smoothing == 0 && sonde_levels_steepness(&levels) > 0) {
    double value;
    SONDE_TRY(sonde_estimator_values(estimator, weights, &value, NULL, error));
    sonde_estimator_smooth(estimator, 0, sonde_levels_search_smoothing(&levels, value));
  }
  SONDE_TRY(sonde_minimize(problem, weights, optimum, error));
  sonde_estimator_smooth(estimator, 0, objective->smoothing);
  optimum->kernel = sonde_estimator_kernel(estimator);
  return sonde_estimator_values(estimator, weights, &optimum->value, &optimum->ess, error);
}

sonde_status sonde_optimize(const sonde_samples *samples, const sonde_objective *objective,
                            const sonde_options *options, const double *start, double *weights, sonde_optimum *optimum,
                            sonde_error *error)
{
  sonde_estimator *estimator;
  SONDE_TRY(sonde_estimator_create(samples, objective, 1, options, &estimator, error));
  const size_t count = samples->candidate_count;
  for (size_t k = 0; k < count; k++) weights[k] = start ? start[k] : 1 / (double)count;
  /* A search need not be finer than the samples that it runs on. */
  const double tolerance = options && options->tolerance > 1e-5 ? options->tolerance : 0;
  const sonde_minimization problem = {count, estimate, estimator, tolerance};
  sonde_pool pool = {0};
  double *trial = sonde_pool_doubles(&pool, count, 1);
  sonde_status status =
      trial ? search(estimator, objective, &problem, weights, optimum, error) : sonde_out_of_memory(error);
  if (status == SONDE_OK) status = drop_dust(estimator, count, weights, trial, optimum, error);
  sonde_pool_release(&pool);
  sonde_estimator_destroy(&estimator);
  return status;
}
