#include "oed/methods/optimize.h"

#include <math.h>
#include <string.h>

#include "oed/design/sparse.h"
#include "oed/estimator/estimator.h"
#include "oed/methods/guide.h"

/* Weights up to MAX_DUST are dropped if that moves the value by no more than this share of it. */
#define UNCHANGED 1e-7
#define MAX_DUST 1e-6

typedef struct {
  const sonde_analyst *analyst;
  sonde_guide guide;
  size_t count;
  double *total, *trial;
} search;

static sonde_status estimate(void *context, const double *weights, double *value, double *root_gradient,
                             sonde_error *error)
{
  search *s = context;
  const double *installed = s->analyst->known.installed;
  SONDE_TRY(sonde_guide_estimate(&s->guide, sonde_analyst_complete(s->analyst, weights, s->total), value, root_gradient,
                                 error));
  for (size_t k = 0; installed && k < s->count; k++) root_gradient[k] *= installed[k] == 0;
  return SONDE_OK;
}

static sonde_status evaluate(search *s, const double *weights, double *value, sonde_ess *ess, sonde_error *error)
{
  return sonde_guide_values(&s->guide, sonde_analyst_complete(s->analyst, weights, s->total), value, ess, error);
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
static sonde_status drop_dust(search *s, double *weights, sonde_optimum *optimum, sonde_error *error)
{
  const size_t count = s->count;
  double *trial = s->trial;
  double largest = keep_above(fmin(MAX_DUST, 0.5 / (double)count), count, weights, trial);
  while (largest > 0) {
    double value;
    sonde_ess ess;
    SONDE_TRY(evaluate(s, trial, &value, &ess, error));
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

static sonde_status descend(search *s, const sonde_objective *objective, double tolerance, double *weights,
                            sonde_optimum *optimum, sonde_error *error)
{
  sonde_levels levels;
  s->total = sonde_pool_doubles(&s->guide.pool, s->count, 1);
  s->trial = sonde_pool_doubles(&s->guide.pool, s->count, 1);
  if (s->guide.pool.failed) return sonde_out_of_memory(error);
  const sonde_objective spread = sonde_objective_on_spread(objective);
  SONDE_TRY(sonde_objective_resolve(&spread, &levels, error));
  if (objective->smoothing == 0 && sonde_levels_steepness(&levels) > 0) {
    SONDE_TRY(evaluate(s, weights, &optimum->value, &optimum->ess, error));
    sonde_guide_smooth(&s->guide, sonde_levels_search_smoothing(&levels, optimum->value));
  }
  /* A search need not be finer than the samples that it runs on. */
  const sonde_minimization problem = {s->count, estimate, s, tolerance > 1e-5 ? tolerance : 0};
  SONDE_TRY((s->guide.prior ? sonde_minimize : sonde_minimize_sparsely)(&problem, weights, optimum, error));
  sonde_guide_smooth(&s->guide, objective->smoothing);
  optimum->kernel = s->guide.prior ? sonde_estimator_kernel(s->guide.prior) : NULL;
  SONDE_TRY(evaluate(s, weights, &optimum->value, &optimum->ess, error));
  return drop_dust(s, weights, optimum, error);
}

sonde_status sonde_analyst_optimize(const sonde_analyst *analyst, sonde_portion portion, const sonde_options *options,
                                    const sonde_objective *objective, double *weights, sonde_optimum *optimum,
                                    sonde_error *error)
{
  search s = {.analyst = analyst, .count = analyst->known.samples.candidate_count};
  sonde_status status = sonde_guide_open(analyst, portion, options, objective, 1, &s.guide, error);
  if (status == SONDE_OK)
    status =
        descend(&s, objective, options->tolerance, sonde_analyst_share_out(analyst, NULL, weights), optimum, error);
  sonde_guide_close(&s.guide);
  return status;
}

sonde_status sonde_optimize(const sonde_samples *samples, const sonde_objective *objective,
                            const sonde_options *options, const double *start, double *weights, sonde_optimum *optimum,
                            sonde_error *error)
{
  search s = {.analyst = &(sonde_analyst){.known.samples = *samples}, .count = samples->candidate_count};
  SONDE_TRY(sonde_estimator_create(samples, objective, 1, options, &s.guide.prior, error));
  for (size_t k = 0; k < s.count; k++) weights[k] = start ? start[k] : 1 / (double)s.count;
  const sonde_status status = descend(&s, objective, options ? options->tolerance : 0, weights, optimum, error);
  sonde_guide_close(&s.guide);
  return status;
}
