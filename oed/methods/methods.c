#include "oed/methods/methods.h"

#include <math.h>
#include <string.h>

#include "oed/adaptive/adaptive.h"
#include "oed/ensemble/mixture.h"
#include "oed/estimator/prior.h"
#include "oed/mcmc/mcmc.h"
#include "oed/methods/guide.h"

/* Harmonic means of the effective sample size. Without a map the other choice is rougher, so less will do. */
#define SOUND_WITH_MAP 100.0
#define SOUND_WITHOUT 40.0

static sonde_status by_prior(const sonde_analyst *a, sonde_portion portion, const sonde_question *question,
                             sonde_pool *pool, sonde_appraisal *found, sonde_error *error)
{
  sonde_samples samples;
  SONDE_TRY(sonde_analyst_samples(a, portion, pool, &samples, error));
  return sonde_prior_appraise(&samples, &a->options, question, pool, found, error);
}

static sonde_status by_chains(const sonde_analyst *a, sonde_portion portion, const sonde_question *question,
                              sonde_pool *pool, sonde_appraisal *found, sonde_error *error)
{
  (void)portion;
  return sonde_mcmc_appraise(&a->known.map, &a->known.samples, question, pool, found, error);
}

static sonde_status by_mixture(const sonde_analyst *a, sonde_portion portion, const sonde_question *question,
                               sonde_pool *pool, sonde_appraisal *found, sonde_error *error)
{
  const sonde_ensemble runs = sonde_analyst_runs(a, portion, pool);
  return pool->failed ? sonde_out_of_memory(error)
                      : sonde_mixture_appraise(&runs, a->known.samples.receptor_weights, question, pool, found, error);
}

static sonde_status by_tangents(const sonde_analyst *a, sonde_portion portion, const sonde_question *question,
                                sonde_pool *pool, sonde_appraisal *found, sonde_error *error)
{
  const size_t draws = a->tangents.draws;
  sonde_guide guide;
  (void)portion;
  *found = sonde_appraisal_make(question->count, draws > 1 ? draws : 0, a->tangents.Q, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  sonde_status status =
      sonde_guide_open_normal(a, (sonde_portion){0}, question->objectives, question->count, &guide, error);
  if (status == SONDE_OK) status = sonde_guide_values(&guide, question->design, found->values, &found->ess, error);
  if (status == SONDE_OK) sonde_gaussian_spreads(guide.normal, found->spreads);
  for (size_t i = 0; i < question->count && status == SONDE_OK && draws > 1; i++)
    sonde_gaussian_influence(guide.normal, i, draws, found->pulls + i * draws);
  sonde_guide_close(&guide);
  return status;
}

/* Its spreads are its guide's. */
static sonde_status by_importance(const sonde_analyst *a, sonde_portion portion, const sonde_question *question,
                                  sonde_pool *pool, sonde_appraisal *found, sonde_error *error)
{
  const sonde_model model = sonde_source_map_model(&a->known.map, a->tangents.K);
  sonde_samples samples = a->known.samples;
  if (!samples.outer_weights)
    samples.outer_count = (size_t)fmin((double)samples.outer_count, ceil(1000 * question->effort));
  SONDE_TRY(by_tangents(a, portion, question, pool, found, error));
  found->pulls = sonde_pool_doubles(pool, question->count, found->pull_count = samples.outer_count);
  if (!found->pulls) return sonde_out_of_memory(error);
  for (size_t i = 0; i < question->count; i++) {
    sonde_estimate estimate;
    SONDE_TRY(sonde_adaptive_estimate_soundly(
        (sonde_adaptive){&model, &samples, question->objectives[i], SONDE_ADAPTIVE_DRAWS, question->seed},
        question->design, &estimate, found->pulls + i * found->pull_count, error));
    found->values[i] = estimate.value;
    found->ess = estimate.ess;
  }
  return SONDE_OK;
}

enum { PRIOR, MCMC, MIXTURE, EXACT };

static const sonde_method methods[] = {
    [PRIOR] = {"prior", "prior", SONDE_FROM_SAMPLES, .reweights = true, .appraise = by_prior},
    [MCMC] = {"mcmc", "linearized", SONDE_FROM_MAP, .appraise = by_chains},
    [MIXTURE] = {"mixture", "regression", SONDE_FROM_SAMPLES, .holds_out = true, .appraise = by_mixture},
    [EXACT] = {"exact", "exact", SONDE_FROM_JACOBIAN, .appraise = by_tangents},
    {"linearized", "linearized", SONDE_FROM_MAP, .appraise = by_tangents},
    {"adaptive", "linearized", SONDE_FROM_MAP, .appraise = by_importance},
};

sonde_status sonde_method_find(const char *name, const sonde_method **method, sonde_error *error)
{
  *method = NULL;
  for (size_t i = 0; name && i < SONDE_LENGTH(methods); i++)
    if (!strcmp(name, methods[i].name)) *method = &methods[i];
  if (*method || !name || !strcmp(name, "auto")) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "the estimator must be auto, prior, mcmc, linearized, adaptive, mixture or exact, not '%.80s'",
                    name);
}

const sonde_method *sonde_method_robust(const sonde_knowledge *known)
{
  return &methods[known->jacobian ? EXACT : (known->map.node_count ? MCMC : MIXTURE)];
}

void sonde_analyst_use_prior(sonde_analyst *analyst)
{
  analyst->method = &methods[PRIOR];
}

sonde_status sonde_prior_is_sound(const sonde_analyst *analyst, sonde_portion portion,
                                  const sonde_objective *objectives, size_t objective_count, const double *designs,
                                  size_t count, bool *sound, sonde_error *error)
{
  *sound = false;
  if (analyst->known.jacobian) return SONDE_OK;
  double ess = 0, tail = 1;
  for (const sonde_objective *o = objectives; o < objectives + objective_count; o++) {
    if (!o->kl && o->deviation.kind == SONDE_DEVIATION_AVAR) tail = fmax(tail, 0.2 / (1 - o->deviation.parameter));
    if (!o->kl && o->data_risk.kind != SONDE_RISK_MEAN && analyst->known.map.node_count) tail = fmax(tail, 5);
  }
  sonde_pool pool = {0};
  sonde_samples samples;
  sonde_status status = sonde_analyst_samples(analyst, portion, &pool, &samples, error);
  if (status == SONDE_OK) status = sonde_prior_least_ess(&samples, &analyst->options, count, designs, &ess, error);
  sonde_pool_release(&pool);
  *sound = ess >= tail * (analyst->known.map.node_count ? SOUND_WITH_MAP : SOUND_WITHOUT);
  return status;
}

sonde_status sonde_analyst_appraise_chosen(const sonde_analyst *analyst, sonde_question question,
                                           const double *const designs[3], sonde_pool *pool, sonde_appraisal *appraisal,
                                           sonde_error *error)
{
  sonde_appraisal halves[2];
  question.design = designs[0];
  if (!analyst->method->holds_out)
    return analyst->method->appraise(analyst, (sonde_portion){0}, &question, pool, appraisal, error);
  for (size_t half = 1; half <= 2; half++) {
    question.design = designs[3 - half];
    SONDE_TRY(
        analyst->method->appraise(analyst, (sonde_portion){.half = half}, &question, pool, &halves[half - 1], error));
  }
  *appraisal = sonde_appraisal_join(halves, question.count, analyst->known.samples.receptor_count, pool);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}
