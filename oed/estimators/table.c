#include "oed/estimators/table.h"

#include <string.h>

#include "oed/estimators/approximation.h"
#include "oed/problem/scenarios.h"

enum { MOST_DRAWS = 512, FEWEST_DRAWS = 64 };

#define ADDRESS(name) &sonde_##name##_estimator,
static const sonde_estimator_type *const table[] = {SONDE_ESTIMATORS(ADDRESS) NULL};

#define RETIRED "adaptive"

sonde_status sonde_estimator_find(const char *name, const sonde_estimator_type **type, sonde_error *error)
{
  *type = name && !strcmp(name, RETIRED) ? &sonde_mcmc_estimator : NULL;
  for (size_t i = 0; name && table[i]; i++)
    if (!strcmp(name, table[i]->name)) *type = table[i];
  if (*type || !name || !strcmp(name, "auto")) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "the estimator must be " SONDE_ESTIMATOR_NAMES "; not '%.80s'", name);
}

const char *sonde_estimator_describe(const char *name)
{
  const sonde_estimator_type *type;
  if (!strcmp(name, RETIRED)) return "samples near each posterior's mode, and reads low where the data are informative";
  return sonde_estimator_find(name, &type, NULL) == SONDE_OK && type ? type->description : NULL;
}

bool sonde_estimator_reweights(const char *name)
{
  const sonde_estimator_type *type;
  return sonde_estimator_find(name, &type, NULL) == SONDE_OK && type && type->reweights;
}

sonde_validation sonde_estimator_validation(const sonde_estimator_type *type)
{
  return (sonde_validation){
      type->folds, {.half = type->search_half}, {.half = 2 * type->search_half}, type->search_half > 0, !type->exact};
}

/* ---- The choice ---- */

static const char *needs(const sonde_estimator_type *type, const sonde_estimation *e, bool named)
{
  static const char *const questions[] = {"a known flow, and an objective about predictions",
                                          "realisations of an uncertain flow, and an objective about predictions",
                                          "the objective missed, delay or impact"};
  return type->serves == e->question ? type->needs(e, named) : questions[type->serves];
}

static sonde_status choose(sonde_estimation *e, const sonde_estimator_type *named, sonde_error *error)
{
  e->type = e->cheaper = NULL;
  for (size_t i = 0; table[i] && !e->type; i++) {
    const sonde_estimator_type *type = table[i];
    const bool allowed = !named || type == named || (type->alias && !strcmp(type->alias, named->name));
    if (!allowed || needs(type, e, named != NULL)) continue;
    if (named || !type->is_accurate)
      e->type = type;
    else if (!e->cheaper)
      e->cheaper = type;
  }
  if (!e->type) e->type = e->cheaper, e->cheaper = NULL;
  if (e->type) return SONDE_OK;
  if (!named) return sonde_fail(error, SONDE_BAD_INPUT, "no estimator applies; give samples or a model");
  return sonde_fail(error, SONDE_BAD_INPUT, "the %s estimator needs %s; leave the estimator at auto", named->name,
                    needs(named, e, true));
}

sonde_status sonde_estimation_linearize(sonde_estimation *e, sonde_pool *pool, sonde_error *error)
{
  const sonde_posterior *posterior = &e->posterior;
  const sonde_observation_model *model = &posterior->model;
  if (e->jacobians.draws || e->question == SONDE_SCENARIOS) return SONDE_OK;
  if (!model->D || e->type->regresses) return sonde_linearize_ensemble(&posterior->seen, pool, &e->jacobians, error);
  size_t draws = posterior->simplest ? sonde_max(e->problem.samples.outer_count, FEWEST_DRAWS) : MOST_DRAWS;
  if (sonde_forward_is_linear(&model->forward)) draws = sonde_observation_is_normal(model) ? 1 : FEWEST_DRAWS;
  const sonde_parameter_table points = sonde_posterior_draws(posterior, sonde_min(draws, MOST_DRAWS), SONDE_RULE_HALTON,
                                                             (sonde_draw){e->seed, SONDE_STREAM_SKETCH, 2});
  return sonde_linearize(model, model->K, NULL, points, pool, &e->jacobians, error);
}

/* For an estimation whose problem, options and scales are set. */
static sonde_status prepare(sonde_estimation *e, const sonde_estimator_type *named, bool general, sonde_pool *pool,
                            sonde_error *error)
{
  if (e->scales) SONDE_TRY(sonde_problem_rescale(&e->problem, e->scales, pool, error));
  SONDE_TRY(sonde_posterior_create(&e->problem, general, e->seed, pool, &e->posterior, error));
  SONDE_TRY(choose(e, named, error));
  return e->type->open_surrogate ? SONDE_OK : sonde_estimation_linearize(e, pool, error);
}

static sonde_status find_scales(sonde_estimation unscaled, bool general, double *scales, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  double *present = sonde_pool_doubles(&pool, unscaled.problem.samples.candidate_count, 1);
  if (!present || !scales) return sonde_out_of_memory(error);
  const sonde_request request = {&(sonde_objective){0}, 1,
                                 .design = sonde_design_complete(&unscaled.problem, present, present), unscaled.effort,
                                 true};
  sonde_estimate found;
  SONDE_TRY(prepare(&unscaled, NULL, general, &pool, error));
  SONDE_TRY(sonde_estimate_design(&unscaled, &request, &pool, &found, error));
  for (size_t j = 0; j < unscaled.problem.samples.receptor_count; j++)
    scales[j] = found.stds[j] > 0 ? found.stds[j] : 1;
  return SONDE_OK;
}

sonde_status sonde_estimation_open(const sonde_problem *problem, const sonde_preference *preference,
                                   const sonde_objective *objectives, size_t count, sonde_pool *pool,
                                   sonde_estimation *e, sonde_error *error)
{
  const double sets = (double)problem->samples.outer_count; /* A small cache is a quick look. */
  const double effort = sonde_forward_is_linear(&problem->forward) ? 2 : fmin(fmax(sets / 500, 0.5), 4);
  const sonde_estimator_type *named;
  bool general = false;
  for (size_t i = 0; i < count; i++) general |= sonde_objective_decides(&objectives[i]);
  *e = (sonde_estimation){*problem, .options = preference->options, preference->seed,
                          effort * (preference->effort > 0 ? preference->effort : 1), preference->monitor};
  SONDE_TRY(sonde_estimator_find(preference->estimator, &named, error));
  e->question = problem->realizations ? SONDE_UNCERTAIN_FLOW : SONDE_KNOWN_FLOW;
  if (count && sonde_objective_of_scenarios(objectives)) {
    e->question = SONDE_SCENARIOS;
    SONDE_TRY(sonde_impacts_check((sonde_impacts){&problem->scenarios, objectives, 0}, error));
    return choose(e, named, error);
  }
  if (!problem->samples.noise_std)
    return sonde_fail(error, SONDE_BAD_INPUT, "there are only scenarios of leaks, so the objective must be %s",
                      problem->scenarios.timed ? "missed or delay" : "impact");
  double *scales = preference->scaled ? sonde_pool_doubles(pool, problem->samples.receptor_count, 1) : NULL;
  if (preference->scaled) SONDE_TRY(find_scales(*e, general, scales, error));
  e->scales = scales;
  return prepare(e, named, general, pool, error);
}

sonde_status sonde_estimation_test_cheaper(sonde_estimation *e, const sonde_request *request, size_t count,
                                           sonde_error *error)
{
  bool accurate = false;
  if (e->cheaper) SONDE_TRY(e->cheaper->is_accurate(e, request, count, &accurate, error));
  if (!accurate) e->cheaper = NULL;
  return SONDE_OK;
}

/* ---- The operations ---- */

sonde_status sonde_surrogate_open(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                                  sonde_surrogate *surrogate, sonde_error *error)
{
  sonde_surrogate_maker *open = e->type->open_surrogate ? e->type->open_surrogate : sonde_gaussian_surrogate;
  return open(e, request, pool, surrogate, error);
}

sonde_status sonde_referee_open(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                                sonde_surrogate *referee, sonde_error *error)
{
  return (e->type->open_referee ? e->type->open_referee : sonde_surrogate_open)(e, request, pool, referee, error);
}

/* `detect` needs no posterior, so it is counted on the runs whatever the estimator. Alone, it needs no estimator. */
sonde_status sonde_estimate_design(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                                   sonde_estimate *estimate, sonde_error *error)
{
  SONDE_TRY(sonde_monitor_check(e->monitor, error));
  SONDE_TRY(sonde_check_design(e->problem.samples.candidate_count, request->design, error));
  const bool counted = request->count == 1 && sonde_objective_detects(request->objectives) && !request->with_stds;
  if (counted) *estimate = sonde_estimate_make(1, SONDE_DETECTION_GROUPS, e->problem.samples.receptor_count, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  if (!counted) SONDE_TRY(e->type->estimate(e, request, pool, estimate, error));
  for (size_t i = 0; i < request->count; i++)
    if (sonde_objective_detects(&request->objectives[i]))
      SONDE_TRY(sonde_approximate_objective(e, request, i, estimate, error));
  return SONDE_OK;
}

sonde_status sonde_estimate_chosen(const sonde_estimation *e, sonde_request request, sonde_pool *pool,
                                   sonde_estimate *estimate, sonde_error *error)
{
  const double *designs = request.design;
  sonde_estimate halves[SONDE_MOST_FOLDS];
  if (!e->type->folds) return sonde_estimate_design(e, &request, pool, estimate, error);
  for (size_t half = 1; half <= SONDE_MOST_FOLDS; half++) {
    request.design = designs + (3 - half) * e->problem.samples.candidate_count;
    request.subset.half = half;
    SONDE_TRY(sonde_estimate_design(e, &request, pool, &halves[half - 1], error));
  }
  *estimate = sonde_estimate_join(halves, request.count, e->problem.samples.receptor_count, pool);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}
