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
  return sonde_mcmc_appraise(&a->known.map, a->belief, &a->known.samples, question, pool, found, error);
}

static sonde_status by_reweighing(const sonde_analyst *a, sonde_portion portion, const sonde_question *question,
                                  sonde_pool *pool, sonde_appraisal *found, sonde_error *error)
{
  (void)portion;
  return sonde_reweighing_appraise(a->belief, a->known.samples.receptor_weights, question, pool, found, error);
}

/* A call is as good as under a normal posterior with the spread that was found, and as uncertain as that is. */
static sonde_status call_by_spreads(const sonde_analyst *a, const sonde_ensemble *runs,
                                    const sonde_objective *objective, size_t index, sonde_pool *pool,
                                    sonde_appraisal *found, sonde_error *error)
{
  sonde_decision decision;
  SONDE_TRY(sonde_decision_open(a->belief, NULL, objective, a->known.samples.receptor_weights, pool, &decision, error));
  for (size_t j = 0; j < runs->receptor_count; j++) {
    const double mean = sonde_ensemble_mean(runs, runs->count, runs->candidate_count + j);
    double variance = 0;
    for (size_t n = 0; n < runs->count; n++) variance += runs->weights[n] * pow(runs->predictions[n][j] - mean, 2);
    decision.chances[j] = sonde_call_loss_normal(objective->deviation.parameter, sonde_threshold_score(a->belief, j),
                                                 variance > 0 ? found->spreads[j] / sqrt(variance) : 0, &(double){0});
  }
  const double value = sonde_decision_risk(&decision),
               factor = found->values[index] > 0 ? value / found->values[index] : 0;
  for (size_t n = 0; n < found->pull_count; n++) found->pulls[index * found->pull_count + n] *= factor;
  found->values[index] = value;
  return SONDE_OK;
}

static sonde_status by_mixture(const sonde_analyst *a, sonde_portion portion, const sonde_question *question,
                               sonde_pool *pool, sonde_appraisal *found, sonde_error *error)
{
  const sonde_ensemble runs = sonde_analyst_runs(a, portion, pool);
  sonde_objective *spreads = sonde_pool_take(pool, question->count, 1, sizeof *spreads);
  sonde_question plain = *question;
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < question->count; i++) spreads[i] = sonde_objective_on_spread(&question->objectives[i]);
  plain.objectives = spreads;
  plain.with_spreads |= a->belief != NULL;
  SONDE_TRY(sonde_mixture_appraise(&runs, a->known.samples.receptor_weights, &plain, pool, found, error));
  for (size_t i = 0; i < question->count; i++)
    if (sonde_objective_calls(&question->objectives[i]))
      SONDE_TRY(call_by_spreads(a, &runs, &question->objectives[i], i, pool, found, error));
  return SONDE_OK;
}

static sonde_status by_tangents(const sonde_analyst *a, sonde_portion portion, const sonde_question *question,
                                sonde_pool *pool, sonde_appraisal *found, sonde_error *error)
{
  const size_t draws = a->tangents.draws;
  sonde_guide guide;
  (void)portion;
  *found = sonde_appraisal_make(question->count, sonde_max(draws > 1 ? draws : 0, a->belief ? DETECTION_GROUPS : 0),
                                a->tangents.Q, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  sonde_status status =
      sonde_guide_open_normal(a, (sonde_portion){0}, question->objectives, question->count, &guide, error);
  if (status == SONDE_OK) status = sonde_guide_values(&guide, question->design, found->values, &found->ess, error);
  if (status == SONDE_OK && sonde_objective_detects(question->objectives) && question->count == 1)
    status = sonde_gaussian_values(guide.normal, question->design, &(double){0}, NULL, error);
  if (status == SONDE_OK) sonde_gaussian_spreads(guide.normal, found->spreads);
  for (size_t i = 0; i < question->count && status == SONDE_OK && draws > 1; i++)
    if (!sonde_objective_decides(&question->objectives[i]))
      sonde_gaussian_influence(guide.normal, i, draws, found->pulls + i * found->pull_count);
  sonde_guide_close(&guide);
  return status;
}

enum { PRIOR, MCMC, MIXTURE, EXACT, REWEIGHTED };

static const sonde_method methods[] = {
    [PRIOR] = {"prior", "prior", SONDE_FROM_SAMPLES, .reweights = true, .appraise = by_prior},
    [MCMC] = {"mcmc", "linearized", SONDE_FROM_MAP, .appraise = by_chains},
    [MIXTURE] = {"mixture", "regression", SONDE_FROM_SAMPLES, .holds_out = true, .appraise = by_mixture},
    [EXACT] = {"exact", "exact", SONDE_FROM_JACOBIAN, .appraise = by_tangents},
    [REWEIGHTED] = {"reweighted", "linearized", SONDE_FROM_SAMPLES, .appraise = by_reweighing, .judges = true},
    {"linearized", "linearized", SONDE_FROM_MAP, .appraise = by_tangents},
};

sonde_status sonde_method_find(const char *name, const sonde_method **method, sonde_error *error)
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

const sonde_method *sonde_method_robust(const sonde_knowledge *known)
{
  const sonde_instruments curved = {known->instruments.relative, .limits = known->instruments.limits};
  bool normal = sonde_instruments_are_plain(&curved, known->samples.candidate_count);
  for (size_t i = 0; i < known->measurement_count; i++) normal &= !known->measurements[i].below;
  if (known->jacobian) return &methods[normal ? EXACT : MCMC];
  return &methods[known->map.node_count ? MCMC : MIXTURE];
}

sonde_status sonde_method_adapt(bool plain, const sonde_method **method, sonde_error *error)
{
  if (*method == &methods[plain ? REWEIGHTED : PRIOR]) *method = &methods[plain ? PRIOR : REWEIGHTED];
  (void)error;
  return SONDE_OK;
}

void sonde_analyst_use_prior(sonde_analyst *analyst)
{
  analyst->method = &methods[analyst->belief ? REWEIGHTED : PRIOR];
}

static sonde_status least_reweighed(const sonde_analyst *a, size_t count, const double *designs, sonde_pool *pool,
                                    double *ess, sonde_error *error)
{
  *ess = INFINITY;
  for (size_t i = 0; i < count; i++) {
    const sonde_question question = {NULL,    0,    designs + i * a->known.samples.candidate_count,
                                     a->seed, 0.05, .with_spreads = false};
    sonde_appraisal found;
    SONDE_TRY(by_reweighing(a, (sonde_portion){0}, &question, pool, &found, error));
    *ess = fmin(*ess, found.harmonic_ess);
  }
  return SONDE_OK;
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
  sonde_status status = analyst->belief ? least_reweighed(analyst, count, designs, &pool, &ess, error)
                                        : sonde_analyst_samples(analyst, portion, &pool, &samples, error);
  if (status == SONDE_OK && !analyst->belief)
    status = sonde_prior_least_ess(&samples, &analyst->options, count, designs, &ess, error);
  sonde_pool_release(&pool);
  *sound = ess >= tail * (analyst->known.map.node_count ? SOUND_WITH_MAP : SOUND_WITHOUT);
  return status;
}

/* Every method leaves `detect` to the guide, which counts it on the runs, and chains under a belief leave KL too. */
static sonde_status ask_guide(const sonde_analyst *a, sonde_portion portion, const sonde_question *question,
                              size_t index, sonde_appraisal *found, sonde_error *error)
{
  sonde_guide guide;
  double *pulls = memset(found->pulls + index * found->pull_count, 0, found->pull_count * sizeof *pulls);
  sonde_status status = sonde_guide_open_normal(a, portion, &question->objectives[index], 1, &guide, error);
  if (status == SONDE_OK) status = sonde_guide_estimate(&guide, question->design, &found->values[index], NULL, error);
  if (status == SONDE_OK && !question->objectives[index].kl)
    sonde_detection_pulls(guide.decisions, sonde_min(found->pull_count, DETECTION_GROUPS), pulls);
  else if (status == SONDE_OK)
    sonde_gaussian_influence(guide.normal, 0, guide.tangents.draws, pulls);
  sonde_guide_close(&guide);
  return status;
}

sonde_status sonde_analyst_appraise(const sonde_analyst *analyst, sonde_portion portion, const sonde_question *question,
                                    sonde_pool *pool, sonde_appraisal *appraisal, sonde_error *error)
{
  sonde_question watched = *question;
  watched.watch = analyst->watch;
  SONDE_TRY(sonde_watch_check(analyst->watch, error));
  SONDE_TRY(analyst->method->appraise(analyst, portion, &watched, pool, appraisal, error));
  for (size_t i = 0; i < question->count && analyst->belief; i++)
    if (sonde_objective_detects(&question->objectives[i]) ||
        (question->objectives[i].kl && analyst->method == &methods[MCMC]))
      SONDE_TRY(ask_guide(analyst, portion, question, i, appraisal, error));
  return SONDE_OK;
}

sonde_status sonde_analyst_appraise_chosen(const sonde_analyst *analyst, sonde_question question,
                                           const double *const designs[3], sonde_pool *pool, sonde_appraisal *appraisal,
                                           sonde_error *error)
{
  sonde_appraisal halves[2];
  question.design = designs[0];
  if (!analyst->method->holds_out)
    return sonde_analyst_appraise(analyst, (sonde_portion){0}, &question, pool, appraisal, error);
  for (size_t half = 1; half <= 2; half++) {
    question.design = designs[3 - half];
    SONDE_TRY(
        sonde_analyst_appraise(analyst, (sonde_portion){.half = half}, &question, pool, &halves[half - 1], error));
  }
  *appraisal = sonde_appraisal_join(halves, question.count, analyst->known.samples.receptor_count, pool);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}
