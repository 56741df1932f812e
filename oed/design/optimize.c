/* Sample average approximation (Shapiro, Dentcheva and Ruszczyński, 2009). A costly surrogate is searched in stages: on
   a share of the data sets and then on all, in single precision and low rank, and last as it was asked for. The
   curvature is handed from each stage to the next. */
#include <string.h>

#include "oed/design/design.h"
#include "oed/design/newton.h"
#include "oed/risk/objective.h"

/* Weights up to MAX_DUST are dropped if that moves the value by no more than this share of it. */
#define UNCHANGED 1e-7
#define MAX_DUST 1e-6

#define ROUGH 3e-3    /* the tolerance of the first stage's samples, and of its search */
#define FINE 3e-4     /* that of the second stage's samples */
#define POLISHED 1e-4 /* and of the later searches */

typedef struct {
  const sonde_estimation *estimation;
  sonde_request request;
  sonde_surrogate surrogate;
  sonde_pool *stage; /* which has the surrogate */
  double smoothing;
  size_t count, evaluations;
  double *total, *trial, *curvature;
} search;

static sonde_status evaluate(search *s, const double *weights, double *value, double *root_gradient, sonde_ess *ess,
                             sonde_error *error)
{
  SONDE_TRY(sonde_monitor_check(s->estimation->monitor, error));
  return s->surrogate.evaluate(s->surrogate.content, sonde_design_complete(&s->estimation->problem, weights, s->total),
                               value, root_gradient, ess, error);
}

static sonde_status differentiate(void *context, const double *weights, double *value, double *root_gradient,
                                  sonde_error *error)
{
  search *s = context;
  const double *installed = s->estimation->problem.installed;
  SONDE_TRY(evaluate(s, weights, value, root_gradient, NULL, error));
  for (size_t k = 0; installed && k < s->count; k++) root_gradient[k] *= installed[k] == 0;
  return SONDE_OK;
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

/* A small weight on a precise sensor can matter, so the value decides. Each trial spares a decade more. */
static sonde_status drop_dust(search *s, double *weights, sonde_optimum *optimum, sonde_error *error)
{
  const size_t count = s->count;
  double *trial = s->trial;
  double largest = keep_above(fmin(MAX_DUST, 0.5 / (double)count), count, weights, trial);
  while (largest > 0) {
    double value;
    sonde_ess ess = {0};
    SONDE_TRY(evaluate(s, trial, &value, NULL, &ess, error));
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

static sonde_status open_stage(search *s, size_t thinning, double tolerance, sonde_error *error)
{
  sonde_request request = s->request;
  request.subset.thinning = thinning;
  request.options = &(sonde_options){request.options->kernel, tolerance};
  sonde_pool_release(s->stage);
  SONDE_TRY(sonde_surrogate_open(s->estimation, &request, s->stage, &s->surrogate, error));
  s->surrogate.smooth(s->surrogate.content, s->smoothing);
  return SONDE_OK;
}

/* Without a given δ, the search rounds AVaR's corner in proportion to the value at these weights. */
static sonde_status choose_smoothing(search *s, const double *weights, sonde_error *error)
{
  sonde_levels *levels;
  double value;
  SONDE_TRY(sonde_objectives_resolve(s->request.objectives, 1, s->stage, &levels, error));
  if (s->smoothing != 0 || sonde_levels_steepness(levels) == 0) return SONDE_OK;
  SONDE_TRY(evaluate(s, weights, &value, NULL, NULL, error));
  s->surrogate.smooth(s->surrogate.content, s->smoothing = sonde_levels_search_smoothing(levels, value));
  return SONDE_OK;
}

/* With the curvature, if asked. Where that does not converge, the search goes on without. */
static sonde_status descend(search *s, bool near, double tolerance, double *weights, sonde_optimum *optimum,
                            sonde_error *error)
{
  const sonde_minimization problem = {s->count, differentiate, s, tolerance > 1e-5 ? tolerance : 0};
  if (near) {
    SONDE_TRY(sonde_minimize_near(&problem, s->curvature, weights, optimum, error));
    sonde_design_normalize(&s->estimation->problem, weights, weights);
    s->evaluations += optimum->evaluations;
    if (optimum->converged) return SONDE_OK;
  }
  SONDE_TRY((s->surrogate.singular ? sonde_minimize : sonde_minimize_sparsely)(&problem, weights, optimum, error));
  s->evaluations += optimum->evaluations;
  return SONDE_OK;
}

/* The first stage takes an eighth of the data sets, or a quarter for a tail of them. */
static sonde_status descend_in_stages(search *s, double *weights, sonde_optimum *optimum, sonde_error *error)
{
  const sonde_objective *objective = s->request.objectives;
  const double asked = s->request.options->tolerance;
  const bool near = s->curvature != NULL, mean = objective->kl || objective->data_risk.kind == SONDE_RISK_MEAN;
  SONDE_TRY(near ? open_stage(s, mean ? 8 : 4, ROUGH, error) : open_stage(s, 0, FINE, error));
  SONDE_TRY(choose_smoothing(s, weights, error));
  if (near) {
    SONDE_TRY(descend(s, false, ROUGH, weights, optimum, error));
    SONDE_TRY(
        sonde_curvature_measure(&(sonde_minimization){s->count, differentiate, s, 0}, weights, s->curvature, error));
    sonde_curvature_widen(s->count, s->curvature, weights);
    SONDE_TRY(open_stage(s, 0, FINE, error));
  }
  SONDE_TRY(descend(s, near, POLISHED, weights, optimum, error));
  SONDE_TRY(open_stage(s, 0, asked, error));
  return descend(s, near, near ? POLISHED : asked, weights, optimum, error);
}

static sonde_status solve(const sonde_estimation *estimation, sonde_request request, double *weights,
                          sonde_optimum *optimum, sonde_error *error)
{
  const size_t K = estimation->problem.samples.candidate_count;
  const double tolerance = request.options->tolerance;
  SONDE_SCRATCH(pool);
  SONDE_SCRATCH(stage);
  search s = {estimation, request, .stage = &stage, request.objectives->smoothing, K};
  SONDE_POOL_ARRAYS(&pool, K, 1, &s.total, &s.trial);
  if (K <= SONDE_NEWTON_MOST) s.curvature = sonde_pool_doubles(&pool, K, K);
  if (pool.failed) return sonde_out_of_memory(error);
  SONDE_TRY(open_stage(&s, 0, tolerance, error));
  if (s.surrogate.costly && tolerance < POLISHED) {
    SONDE_TRY(descend_in_stages(&s, weights, optimum, error));
  } else {
    SONDE_TRY(choose_smoothing(&s, weights, error));
    SONDE_TRY(descend(&s, false, tolerance, weights, optimum, error));
  }
  optimum->evaluations = s.evaluations;
  optimum->kernel = s.surrogate.kernel;
  s.surrogate.smooth(s.surrogate.content, request.objectives->smoothing);
  SONDE_TRY(evaluate(&s, weights, &optimum->value, NULL, &optimum->ess, error));
  return drop_dust(&s, weights, optimum, error);
}

/* A resample too is searched from the uniform design. The objective is so flat that a search from the full optimum
   either takes as long, or stops near it and understates the variability of the weights. */
sonde_status sonde_design_optimize(const sonde_estimation *estimation, sonde_subset subset,
                                   const sonde_options *options, const sonde_objective *objective, double *weights,
                                   sonde_optimum *optimum, sonde_error *error)
{
  const sonde_request request = {objective, 1, subset, .options = options ? options : &estimation->options};
  return solve(estimation, request, sonde_design_normalize(&estimation->problem, NULL, weights), optimum, error);
}

sonde_status sonde_optimize(const sonde_samples *samples, const sonde_objective *objective,
                            const sonde_options *options, const double *start, double *weights, sonde_optimum *optimum,
                            sonde_error *error)
{
  const sonde_estimation papers = {.problem.samples = *samples, .type = &sonde_prior_estimator};
  SONDE_TRY(sonde_samples_check(samples, error));
  for (size_t k = 0; k < samples->candidate_count; k++)
    weights[k] = start ? start[k] : 1 / (double)samples->candidate_count;
  return solve(&papers, (sonde_request){objective, 1, .options = options ? options : &papers.options}, weights, optimum,
               error);
}
