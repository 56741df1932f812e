#include "oed/estimators/estimator.h"

#include <math.h>

#include "oed/problem/resampling.h"

enum { MOST_DRAWS = 512, FEWEST_DRAWS = 64 };

bool sonde_knowledge_is_plain(const sonde_problem *problem, bool decides)
{
  return !decides && !problem->posterior.count &&
         sonde_instruments_are_plain(&problem->instruments, problem->samples.candidate_count);
}

static sonde_status check_footing(const sonde_problem *problem, const sonde_posterior *posterior,
                                  const sonde_estimator_type *method, sonde_error *error)
{
  static const char *const lacks[] = {"samples, and this cache has a Jacobian in their place",
                                      "a forward map, and this cache has no forward map; `sonde simulate` stores one",
                                      "a Jacobian, as `sonde import --pest` stores it"};
  const bool has[] = {!problem->jacobian, problem->map.node_count > 0 || (posterior && problem->jacobian),
                      problem->jacobian != NULL};
  if (posterior && method->footing == SONDE_FROM_JACOBIAN && problem->jacobian &&
      !sonde_observation_is_normal(&posterior->model))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "nothing is exact under relative errors or detection limits; leave the estimator at auto");
  if (has[method->footing]) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "the %s estimator needs %s; leave the estimator at auto", method->name,
                    lacks[method->footing]);
}

sonde_status sonde_analyst_linearize(sonde_estimation *a, sonde_error *error)
{
  const sonde_problem *problem = &a->problem;
  const sonde_samples *s = &problem->samples;
  if (a->jacobians.draws) return SONDE_OK;
  if (a->posterior && a->posterior->model.D && !a->method->holds_out) {
    const size_t draws =
        sonde_observation_is_normal(&a->posterior->model) ? 1 : (problem->jacobian ? FEWEST_DRAWS : MOST_DRAWS);
    return sonde_linearize(&a->posterior->model, s->candidate_count, NULL, sonde_min(draws, a->posterior->runs.count),
                           a->posterior->parameters, &a->pool, &a->jacobians, error);
  }
  if (problem->jacobian)
    return sonde_tangents_of_jacobian(s->candidate_count, s->receptor_count, problem->parameter_count,
                                      problem->jacobian, s->noise_std, &a->pool, &a->jacobians, error);
  if (!problem->map.node_count || a->method->holds_out)
    return sonde_linearize_ensemble(&a->ensemble, &a->pool, &a->jacobians, error);
  return sonde_tangents_of_map(
      &problem->map, s->candidate_count, s->noise_std, SONDE_RULE_HALTON, (sonde_draw){a->seed, SONDE_STREAM_SKETCH, 2},
      sonde_min(sonde_max(s->outer_count, FEWEST_DRAWS), MOST_DRAWS), &a->pool, &a->jacobians, error);
}

static sonde_status open_belief(sonde_estimation *a, sonde_error *error)
{
  sonde_posterior *posterior = sonde_pool_take(&a->pool, 1, 1, sizeof *posterior);
  if (!posterior) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_posterior_create(&a->problem, a->seed, &a->pool, posterior, error));
  a->posterior = posterior;
  a->ensemble = posterior->seen;
  return SONDE_OK;
}

sonde_status sonde_analyst_open(const sonde_problem *problem, const sonde_estimator_type *method,
                                const sonde_preference *preference, sonde_estimation *a, sonde_error *error)
{
  /* A small cache is a quick look. */
  const double effort = (problem->jacobian ? 2 : fmin(fmax((double)problem->samples.outer_count / 500, 0.5), 4)) *
                        (preference->effort > 0 ? preference->effort : 1);
  *a = (sonde_estimation){*problem,
                          method,
                          preference->options,
                          preference->seed,
                          effort,
                          .scales = a->scales,
                          .monitor = preference->monitor,
                          .pool = a->pool};
  if (!sonde_knowledge_is_plain(problem, preference->decides)) SONDE_TRY(open_belief(a, error));
  SONDE_TRY(check_footing(problem, a->posterior, method, error));
  if (!problem->jacobian && !a->posterior)
    SONDE_TRY(sonde_ensemble_gather(&problem->samples, problem->outer_predictions, &a->pool, &a->ensemble, error));
  if (method->holds_out && a->ensemble.count < SONDE_FEWEST_RUNS)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%zu samples are too few to hold any out; give at least %d, and better hundreds",
                      a->ensemble.count, SONDE_FEWEST_RUNS);
  return method->reweights ? SONDE_OK : sonde_analyst_linearize(a, error);
}

void sonde_analyst_close(sonde_estimation *estimation)
{
  sonde_pool_release(&estimation->pool);
}

static double installed_at(const sonde_estimation *estimation, size_t k)
{
  return estimation->problem.installed ? estimation->problem.installed[k] : 0;
}

double *sonde_design_complete(const sonde_estimation *estimation, const double *design, double *total)
{
  for (size_t k = 0; k < estimation->problem.samples.candidate_count; k++)
    total[k] = installed_at(estimation, k) > 0 ? installed_at(estimation, k) : design[k];
  return total;
}

double *sonde_design_normalize(const sonde_estimation *estimation, const double *design, double *shares)
{
  const size_t K = estimation->problem.samples.candidate_count;
  double total = 0;
  for (size_t k = 0; k < K; k++) total += shares[k] = installed_at(estimation, k) > 0 ? 0 : (design ? design[k] : 1);
  for (size_t k = 0; k < K && total > 0; k++) shares[k] /= total;
  return shares;
}

sonde_status sonde_analyst_samples(const sonde_estimation *estimation, sonde_subset subset, sonde_pool *pool,
                                   sonde_samples *samples, sonde_error *error)
{
  sonde_samples whole = *samples = estimation->problem.samples;
  if (subset.most && !whole.outer_weights) samples->outer_count = sonde_min(whole.outer_count, subset.most);
  if (subset.most && !whole.inner_weights) samples->inner_count = sonde_min(whole.inner_count, subset.most);
  whole = *samples;
  if (subset.half) SONDE_TRY(sonde_halve(&whole, subset.half - 1, pool, samples, error));
  whole = *samples;
  return subset.resample ? sonde_resample(&whole, estimation->seed, subset.resample - 1, pool, samples, error)
                         : SONDE_OK;
}

sonde_ensemble sonde_analyst_runs(const sonde_estimation *estimation, sonde_subset subset, sonde_pool *pool)
{
  const sonde_ensemble kept =
      subset.half ? sonde_ensemble_halve(&estimation->ensemble, subset.half - 1, pool) : estimation->ensemble;
  return subset.resample ? sonde_ensemble_resample(&kept, estimation->seed, subset.resample - 1, pool) : kept;
}
