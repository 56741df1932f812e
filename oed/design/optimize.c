/* The best design under the estimator. */
#include "oed/design/minimize.h"
#include "oed/estimator/estimator.h"
#include "oed/risk/objective.h"
#include "oed/support.h"

static sonde_status estimate(void *estimator, const double *weights, double *value, double *root_gradient,
                             sonde_error *error)
{
  return sonde_estimator_gradient(estimator, 0, weights, value, root_gradient, NULL, error);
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
  const sonde_status status = search(estimator, objective, &problem, weights, optimum, error);
  sonde_estimator_destroy(&estimator);
  return status;
}
