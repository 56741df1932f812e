/* On many samples, the paper's estimator is searched in stages: on a share of the data sets and then on all, in single
   precision and low rank, and last as it was asked for. The curvature is handed from each stage to the next. */
#include "oed/design/optimize.h"

#include <math.h>
#include <string.h>

#include "oed/design/newton.h"
#include "oed/estimators/prior/nested.h"
#include "oed/estimators/prior/sweep.h"
#include "oed/estimators/surrogate.h"
#include "oed/estimators/table.h"
#include "oed/support/sparse.h"

/* Weights up to MAX_DUST are dropped if that moves the value by no more than this share of it. */
#define UNCHANGED 1e-7
#define MAX_DUST 1e-6

#define MANY_PAIRS 1e6 /* of data sets and inner samples */
#define ROUGH 3e-3     /* the tolerance of the first stage's samples, and of its search */
#define FINE 3e-4      /* that of the second stage's samples */
#define POLISHED 1e-4  /* and of the later searches */
enum { FEWEST_SETS = 250 };

typedef struct {
  const sonde_estimation *estimation;
  const sonde_objective *objective;
  sonde_options options;
  sonde_samples samples; /* for the paper's estimator */
  sonde_surrogate surrogate;
  double smoothing;
  size_t count, evaluations;
  double *total, *trial, *curvature;
  sonde_pool pool;
} search;

static sonde_status estimate(void *context, const double *weights, double *value, double *root_gradient,
                             sonde_error *error)
{
  search *s = context;
  const double *installed = s->estimation->problem.installed;
  SONDE_TRY(sonde_monitor_check(s->estimation->monitor, error));
  SONDE_TRY(sonde_guide_estimate(&s->surrogate, sonde_design_complete(s->estimation, weights, s->total), value,
                                 root_gradient, error));
  for (size_t k = 0; installed && k < s->count; k++) root_gradient[k] *= installed[k] == 0;
  return SONDE_OK;
}

static sonde_status evaluate(search *s, const double *weights, double *value, sonde_ess *ess, sonde_error *error)
{
  return sonde_guide_values(&s->surrogate, sonde_design_complete(s->estimation, weights, s->total), value, ess, error);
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

static sonde_status begin(search *s, const sonde_samples *samples, sonde_error *error)
{
  s->samples = *samples;
  s->count = samples->candidate_count;
  s->smoothing = s->objective->smoothing;
  s->total = sonde_pool_doubles(&s->pool, s->count, 1);
  s->trial = sonde_pool_doubles(&s->pool, s->count, 1);
  if (s->count <= SONDE_NEWTON_MOST) s->curvature = sonde_pool_doubles(&s->pool, s->count, s->count);
  return s->pool.failed ? sonde_out_of_memory(error) : SONDE_OK;
}

static sonde_status end(search *s, sonde_status status)
{
  sonde_guide_close(&s->surrogate);
  sonde_pool_release(&s->pool);
  return status;
}

static sonde_minimization problem_of(search *s, double tolerance)
{
  return (sonde_minimization){s->count, estimate, s, tolerance > 1e-5 ? tolerance : 0};
}

/* ---- Stages ---- */

static bool takes_shortcuts(const search *s)
{
  return (double)s->samples.outer_count * (double)s->samples.inner_count >= MANY_PAIRS && s->options.tolerance >= 0 &&
         !(s->options.kernel && !strcmp(s->options.kernel, "plain"));
}

static sonde_status open_stage(search *s, size_t sets, double tolerance, sonde_error *error)
{
  sonde_samples samples = s->samples;
  samples.outer_count = sets;
  sonde_guide_close(&s->surrogate);
  SONDE_TRY(sonde_estimator_create(&samples, s->objective, 1, &(sonde_options){s->options.kernel, tolerance},
                                   &s->surrogate.prior, error));
  sonde_guide_smooth(&s->surrogate, s->smoothing);
  if (takes_shortcuts(s)) sonde_estimator_screen(s->surrogate.prior);
  return SONDE_OK;
}

/* The first eighth of the data sets, or a quarter for a tail of them, and more until enough have weight. */
static size_t count_few_sets(const search *s)
{
  const size_t all = s->samples.outer_count;
  const size_t share = all / (s->objective->kl || s->objective->data_risk.kind == SONDE_RISK_MEAN ? 8 : 4);
  size_t sets = 0;
  for (size_t weighted = 0; sets < all && (sets < share || weighted < FEWEST_SETS); sets++)
    weighted += !s->samples.outer_weights || s->samples.outer_weights[sets] > 0;
  return sets;
}

/* Without a given δ, the search rounds AVaR's corner in proportion to the value at these weights. */
static sonde_status choose_smoothing(search *s, const double *weights, sonde_error *error)
{
  const sonde_objective spread = sonde_objective_as_std(s->objective);
  sonde_levels levels;
  double value;
  SONDE_TRY(sonde_objective_resolve(&spread, &levels, error));
  if (s->smoothing != 0 || sonde_levels_steepness(&levels) == 0) return SONDE_OK;
  SONDE_TRY(evaluate(s, weights, &value, &(sonde_ess){0}, error));
  sonde_guide_smooth(&s->surrogate, s->smoothing = sonde_levels_search_smoothing(&levels, value));
  return SONDE_OK;
}

/* With the curvature, if asked. Where that does not converge, the search goes on without. */
static sonde_status descend(search *s, bool near, double tolerance, double *weights, sonde_optimum *optimum,
                            sonde_error *error)
{
  const sonde_minimization problem = problem_of(s, tolerance);
  if (near) {
    SONDE_TRY(sonde_minimize_near(&problem, s->curvature, weights, optimum, error));
    sonde_design_normalize(s->estimation, weights, weights);
    s->evaluations += optimum->evaluations;
    if (optimum->converged) return SONDE_OK;
  }
  SONDE_TRY((s->surrogate.prior ? sonde_minimize : sonde_minimize_sparsely)(&problem, weights, optimum, error));
  s->evaluations += optimum->evaluations;
  return SONDE_OK;
}

static sonde_status measure_curvature(search *s, const double *weights, sonde_error *error)
{
  const sonde_minimization problem = problem_of(s, 0);
  return sonde_curvature_measure(&problem, weights, s->curvature, error);
}

static sonde_status descend_in_stages(search *s, double *weights, sonde_optimum *optimum, sonde_error *error)
{
  const double asked = s->options.tolerance;
  const bool near = s->curvature != NULL;
  SONDE_TRY(open_stage(s, near ? count_few_sets(s) : s->samples.outer_count, near ? ROUGH : FINE, error));
  SONDE_TRY(choose_smoothing(s, weights, error));
  if (near) {
    SONDE_TRY(descend(s, false, ROUGH, weights, optimum, error));
    SONDE_TRY(measure_curvature(s, weights, error));
    sonde_curvature_widen(s->count, s->curvature, weights);
    SONDE_TRY(open_stage(s, s->samples.outer_count, FINE, error));
  }
  SONDE_TRY(descend(s, near, POLISHED, weights, optimum, error));
  SONDE_TRY(open_stage(s, s->samples.outer_count, asked, error));
  return descend(s, near, near ? POLISHED : asked, weights, optimum, error);
}

/* ---- The whole ---- */

static sonde_status conclude(search *s, double *weights, sonde_optimum *optimum, sonde_error *error)
{
  optimum->evaluations = s->evaluations;
  optimum->kernel = s->surrogate.prior ? sonde_estimator_kernel(s->surrogate.prior) : NULL;
  sonde_guide_smooth(&s->surrogate, s->objective->smoothing);
  SONDE_TRY(evaluate(s, weights, &optimum->value, &optimum->ess, error));
  return drop_dust(s, weights, optimum, error);
}

/* A resample is searched from the uniform design, on all its data sets. The objective is so flat that a search from
   the full optimum either takes as long, or stops near it and understates the spread of the weights. */
static sonde_status solve(search *s, double *weights, sonde_optimum *optimum, sonde_error *error)
{
  if (!s->surrogate.normal && takes_shortcuts(s) && s->options.tolerance < POLISHED) {
    SONDE_TRY(descend_in_stages(s, weights, optimum, error));
  } else {
    if (!s->surrogate.normal) SONDE_TRY(open_stage(s, s->samples.outer_count, s->options.tolerance, error));
    SONDE_TRY(choose_smoothing(s, weights, error));
    SONDE_TRY(descend(s, false, s->options.tolerance, weights, optimum, error));
  }
  return conclude(s, weights, optimum, error);
}

static sonde_status open_search(search *s, sonde_subset subset, sonde_error *error)
{
  sonde_samples samples = s->estimation->problem.samples;
  SONDE_TRY(s->estimation->method->reweights
                ? sonde_analyst_samples(s->estimation, subset, &s->pool, &samples, error)
                : sonde_guide_open_normal(s->estimation, subset, s->objective, 1, &s->surrogate, error));
  return begin(s, &samples, error);
}

sonde_status sonde_design_optimize(const sonde_estimation *estimation, sonde_subset subset,
                                   const sonde_options *options, const sonde_objective *objective, double *weights,
                                   sonde_optimum *optimum, sonde_error *error)
{
  search s = {estimation, objective, .options = *options};
  const sonde_status status = open_search(&s, subset, error);
  return end(&s, status == SONDE_OK ? solve(&s, sonde_design_normalize(estimation, NULL, weights), optimum, error)
                                    : status);
}

sonde_status sonde_analyst_optimize_and_appraise(const sonde_estimation *estimation, const sonde_objective *objective,
                                                 double *weights, double *total, sonde_optimum *optimum,
                                                 sonde_pool *pool, sonde_estimate *estimate, sonde_error *error)
{
  const size_t K = estimation->problem.samples.candidate_count;
  double *halves = sonde_pool_doubles(pool, 2, K);
  if (!halves) return sonde_out_of_memory(error);
  sonde_monitor_note(estimation->monitor, "search", 0);
  SONDE_TRY(
      sonde_design_optimize(estimation, (sonde_subset){0}, &estimation->options, objective, weights, optimum, error));
  for (size_t half = 0; half < 2 && estimation->method->holds_out; half++) {
    SONDE_TRY(sonde_design_optimize(estimation, (sonde_subset){.half = 1 + half}, &estimation->options, objective,
                                    halves + half * K, &(sonde_optimum){0}, error));
    sonde_design_complete(estimation, halves + half * K, halves + half * K);
  }
  const double *designs[] = {sonde_design_complete(estimation, weights, total), halves, halves + K};
  const sonde_request request = {objective, 1, NULL, estimation->seed, .effort = estimation->effort};
  sonde_monitor_note(estimation->monitor, "score", 0);
  return sonde_estimate_chosen(estimation, request, designs, pool, estimate, error);
}

sonde_status sonde_optimize(const sonde_samples *samples, const sonde_objective *objective,
                            const sonde_options *options, const double *start, double *weights, sonde_optimum *optimum,
                            sonde_error *error)
{
  search s = {&(sonde_estimation){.problem.samples = *samples}, objective,
              .options = options ? *options : (sonde_options){0}};
  SONDE_TRY(sonde_samples_check(samples, error));
  for (size_t k = 0; k < samples->candidate_count; k++)
    weights[k] = start ? start[k] : 1 / (double)samples->candidate_count;
  const sonde_status status = begin(&s, samples, error);
  return end(&s, status == SONDE_OK ? solve(&s, weights, optimum, error) : status);
}
