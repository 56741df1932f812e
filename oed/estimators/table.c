#include "oed/estimators/table.h"

#include <math.h>
#include <string.h>

#include "oed/estimators/mcmc/mcmc.h"
#include "oed/estimators/mixture/mixture.h"
#include "oed/estimators/prior/prior.h"
#include "oed/estimators/prior/reweighted.h"
#include "oed/estimators/surrogate.h"

/* Harmonic means of the effective sample size. Without a map the other choice is rougher, so less will do. */
#define SOUND_WITH_MAP 100.0
#define SOUND_WITHOUT 40.0

enum { DETECTION_GROUPS = 64 };

static sonde_status by_prior(const sonde_estimation *a, sonde_subset subset, const sonde_request *request,
                             sonde_pool *pool, sonde_estimate *found, sonde_error *error)
{
  sonde_samples samples;
  SONDE_TRY(sonde_analyst_samples(a, subset, pool, &samples, error));
  return sonde_prior_appraise(&samples, &a->options, request, pool, found, error);
}

static sonde_status by_chains(const sonde_estimation *a, sonde_subset subset, const sonde_request *request,
                              sonde_pool *pool, sonde_estimate *found, sonde_error *error)
{
  (void)subset;
  return sonde_mcmc_appraise(&a->problem.map, a->posterior, &a->problem.samples, request, pool, found, error);
}

static sonde_status by_reweighing(const sonde_estimation *a, sonde_subset subset, const sonde_request *request,
                                  sonde_pool *pool, sonde_estimate *found, sonde_error *error)
{
  (void)subset;
  return sonde_reweighing_appraise(a->posterior, a->problem.samples.receptor_weights, request, pool, found, error);
}

/* A call is as good as under a normal posterior with the spread that was found, and as uncertain as that is. */
static sonde_status call_by_spreads(const sonde_estimation *a, const sonde_ensemble *runs,
                                    const sonde_objective *objective, size_t index, sonde_pool *pool,
                                    sonde_estimate *found, sonde_error *error)
{
  sonde_decision decision;
  SONDE_TRY(
      sonde_decision_open(a->posterior, NULL, objective, a->problem.samples.receptor_weights, pool, &decision, error));
  for (size_t j = 0; j < runs->receptor_count; j++) {
    const double mean = sonde_ensemble_mean(runs, runs->count, runs->candidate_count + j);
    double variance = 0;
    for (size_t n = 0; n < runs->count; n++) variance += runs->weights[n] * pow(runs->predictions[n][j] - mean, 2);
    decision.chances[j] =
        sonde_classification_loss_normal(objective->deviation.parameter, sonde_threshold_score(a->posterior, j),
                                         variance > 0 ? found->stds[j] / sqrt(variance) : 0, &(double){0});
  }
  const double value = sonde_decision_risk(&decision),
               factor = found->values[index] > 0 ? value / found->values[index] : 0;
  for (size_t n = 0; n < found->influence_count; n++) found->influence[index * found->influence_count + n] *= factor;
  found->values[index] = value;
  return SONDE_OK;
}

static sonde_status by_mixture(const sonde_estimation *a, sonde_subset subset, const sonde_request *request,
                               sonde_pool *pool, sonde_estimate *found, sonde_error *error)
{
  const sonde_ensemble runs = sonde_analyst_runs(a, subset, pool);
  sonde_objective *stds = sonde_pool_take(pool, request->count, 1, sizeof *stds);
  sonde_request plain = *request;
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < request->count; i++) stds[i] = sonde_objective_as_std(&request->objectives[i]);
  plain.objectives = stds;
  plain.with_stds |= a->posterior != NULL;
  SONDE_TRY(sonde_mixture_appraise(&runs, a->problem.samples.receptor_weights, &plain, pool, found, error));
  for (size_t i = 0; i < request->count; i++)
    if (sonde_objective_classifies(&request->objectives[i]))
      SONDE_TRY(call_by_spreads(a, &runs, &request->objectives[i], i, pool, found, error));
  return SONDE_OK;
}

static sonde_status by_tangents(const sonde_estimation *a, sonde_subset subset, const sonde_request *request,
                                sonde_pool *pool, sonde_estimate *found, sonde_error *error)
{
  const size_t draws = a->jacobians.draws;
  sonde_surrogate surrogate;
  (void)subset;
  *found = sonde_estimate_make(request->count, sonde_max(draws > 1 ? draws : 0, a->posterior ? DETECTION_GROUPS : 0),
                               a->jacobians.Q, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  sonde_status status =
      sonde_guide_open_normal(a, (sonde_subset){0}, request->objectives, request->count, &surrogate, error);
  if (status == SONDE_OK) status = sonde_guide_values(&surrogate, request->design, found->values, &found->ess, error);
  if (status == SONDE_OK && sonde_objective_detects(request->objectives) && request->count == 1)
    status = sonde_gaussian_values(surrogate.normal, request->design, &(double){0}, NULL, error);
  if (status == SONDE_OK) sonde_gaussian_stds(surrogate.normal, found->stds);
  for (size_t i = 0; i < request->count && status == SONDE_OK && draws > 1; i++)
    if (!sonde_objective_decides(&request->objectives[i]))
      sonde_gaussian_influence(surrogate.normal, i, draws, found->influence + i * found->influence_count);
  sonde_guide_close(&surrogate);
  return status;
}

enum { PRIOR, MCMC, MIXTURE, EXACT, REWEIGHTED };

static const sonde_estimator_type methods[] = {
    [PRIOR] = {"prior", "prior", SONDE_FROM_SAMPLES, .reweights = true, .appraise = by_prior},
    [MCMC] = {"mcmc", "linearized", SONDE_FROM_MAP, .appraise = by_chains},
    [MIXTURE] = {"mixture", "regression", SONDE_FROM_SAMPLES, .holds_out = true, .appraise = by_mixture},
    [EXACT] = {"exact", "exact", SONDE_FROM_JACOBIAN, .appraise = by_tangents},
    [REWEIGHTED] = {"reweighted", "linearized", SONDE_FROM_SAMPLES, .appraise = by_reweighing, .judges = true},
    {"linearized", "linearized", SONDE_FROM_MAP, .appraise = by_tangents},
};

sonde_status sonde_estimator_find(const char *name, const sonde_estimator_type **method, sonde_error *error)
{
  *method = NULL;
  for (size_t i = 0; name && i < SONDE_LENGTH(methods); i++)
    if (!strcmp(name, methods[i].name)) *method = &methods[i];
  if (name && !strcmp(name, "adaptive")) *method = &methods[MCMC];
  if (*method || !name || !strcmp(name, "auto")) return SONDE_OK;
  return sonde_fail(
      error, SONDE_BAD_INPUT,
      "the estimator must be auto, prior, mcmc, linearized, adaptive, mixture, reweighted or exact, not '%.80s'", name);
}

const sonde_estimator_type *sonde_method_robust(const sonde_problem *problem)
{
  const sonde_instruments nonlinear = {problem->instruments.relative, .limits = problem->instruments.limits};
  bool normal = sonde_instruments_are_plain(&nonlinear, problem->samples.candidate_count);
  for (size_t i = 0; i < problem->measurement_count; i++) normal &= !problem->measurements[i].below;
  if (problem->jacobian) return &methods[normal ? EXACT : MCMC];
  return &methods[problem->map.node_count ? MCMC : MIXTURE];
}

sonde_status sonde_method_adapt(bool plain, const sonde_estimator_type **method, sonde_error *error)
{
  if (*method == &methods[plain ? REWEIGHTED : PRIOR]) *method = &methods[plain ? PRIOR : REWEIGHTED];
  (void)error;
  return SONDE_OK;
}

void sonde_analyst_use_prior(sonde_estimation *estimation)
{
  estimation->method = &methods[estimation->posterior ? REWEIGHTED : PRIOR];
}

static sonde_status least_reweighed(const sonde_estimation *a, size_t count, const double *designs, sonde_pool *pool,
                                    double *ess, sonde_error *error)
{
  *ess = INFINITY;
  for (size_t i = 0; i < count; i++) {
    const sonde_request request = {NULL,    0,    designs + i * a->problem.samples.candidate_count,
                                   a->seed, 0.05, .with_stds = false};
    sonde_estimate found;
    SONDE_TRY(by_reweighing(a, (sonde_subset){0}, &request, pool, &found, error));
    *ess = fmin(*ess, found.harmonic_ess);
  }
  return SONDE_OK;
}

sonde_status sonde_prior_is_sound(const sonde_estimation *estimation, sonde_subset subset,
                                  const sonde_objective *objectives, size_t objective_count, const double *designs,
                                  size_t count, bool *sound, sonde_error *error)
{
  *sound = false;
  if (estimation->problem.jacobian) return SONDE_OK;
  double ess = 0, tail = 1;
  for (const sonde_objective *o = objectives; o < objectives + objective_count; o++) {
    if (!o->kl && o->deviation.kind == SONDE_DEVIATION_AVAR) tail = fmax(tail, 0.2 / (1 - o->deviation.parameter));
    if (!o->kl && o->data_risk.kind != SONDE_RISK_MEAN && estimation->problem.map.node_count) tail = fmax(tail, 5);
  }
  sonde_pool pool = {0};
  sonde_samples samples;
  sonde_status status = estimation->posterior ? least_reweighed(estimation, count, designs, &pool, &ess, error)
                                              : sonde_analyst_samples(estimation, subset, &pool, &samples, error);
  if (status == SONDE_OK && !estimation->posterior)
    status = sonde_prior_least_ess(&samples, &estimation->options, count, designs, &ess, error);
  sonde_pool_release(&pool);
  *sound = ess >= tail * (estimation->problem.map.node_count ? SOUND_WITH_MAP : SOUND_WITHOUT);
  return status;
}

/* Every method leaves `detect` to the guide, which counts it on the runs, and chains under a belief leave KL too. */
static sonde_status ask_guide(const sonde_estimation *a, sonde_subset subset, const sonde_request *request,
                              size_t index, sonde_estimate *found, sonde_error *error)
{
  sonde_surrogate surrogate;
  double *influence =
      memset(found->influence + index * found->influence_count, 0, found->influence_count * sizeof *influence);
  sonde_status status = sonde_guide_open_normal(a, subset, &request->objectives[index], 1, &surrogate, error);
  if (status == SONDE_OK)
    status = sonde_guide_estimate(&surrogate, request->design, &found->values[index], NULL, error);
  if (status == SONDE_OK && !request->objectives[index].kl)
    sonde_detection_influence(surrogate.decisions, sonde_min(found->influence_count, DETECTION_GROUPS), influence);
  else if (status == SONDE_OK)
    sonde_gaussian_influence(surrogate.normal, 0, surrogate.jacobians.draws, influence);
  sonde_guide_close(&surrogate);
  return status;
}

sonde_status sonde_estimate_design(const sonde_estimation *estimation, sonde_subset subset,
                                   const sonde_request *request, sonde_pool *pool, sonde_estimate *estimate,
                                   sonde_error *error)
{
  sonde_request watched = *request;
  watched.monitor = estimation->monitor;
  SONDE_TRY(sonde_monitor_check(estimation->monitor, error));
  SONDE_TRY(estimation->method->appraise(estimation, subset, &watched, pool, estimate, error));
  for (size_t i = 0; i < request->count && estimation->posterior; i++)
    if (sonde_objective_detects(&request->objectives[i]) ||
        (request->objectives[i].kl && estimation->method == &methods[MCMC]))
      SONDE_TRY(ask_guide(estimation, subset, request, i, estimate, error));
  return SONDE_OK;
}

sonde_status sonde_estimate_chosen(const sonde_estimation *estimation, sonde_request request,
                                   const double *const designs[3], sonde_pool *pool, sonde_estimate *estimate,
                                   sonde_error *error)
{
  sonde_estimate halves[2];
  request.design = designs[0];
  if (!estimation->method->holds_out)
    return sonde_estimate_design(estimation, (sonde_subset){0}, &request, pool, estimate, error);
  for (size_t half = 1; half <= 2; half++) {
    request.design = designs[3 - half];
    SONDE_TRY(
        sonde_estimate_design(estimation, (sonde_subset){.half = half}, &request, pool, &halves[half - 1], error));
  }
  *estimate = sonde_appraisal_join(halves, request.count, estimation->problem.samples.receptor_count, pool);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}
