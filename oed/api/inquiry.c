/* The public face of what the program does on a cache. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "oed/design/choice.h"
#include "oed/design/optimize.h"
#include "oed/forecast/forecast.h"
#include "oed/plan/scoring.h"
#include "oed/plan/search.h"
#include "oed/plan/sites.h"
#include "oed/problem/facts.h"

enum { MOST_READINGS = 2000 };

struct sonde_inquiry {
  sonde_problem problem;
  sonde_pool posterior; /* with the readings */
};

/* One call's. It must stay where it is. */
typedef struct {
  sonde_monitor monitor;
  sonde_preference preference;
  sonde_listener listener;
  sonde_estimation estimation;
  sonde_plans plans;
  sonde_pool pool;
} call;

static sonde_status begin(const sonde_settings *settings, call *c, sonde_error *error)
{
  const sonde_settings s = settings ? *settings : (sonde_settings){0};
  *c = (call){
      {s.progress, s.context, "start", .caller = pthread_self()},
      {s.estimator, s.scaled, s.options, s.seed ? s.seed : 1, s.effort != 0 ? s.effort : 1, .monitor = &c->monitor},
      .listener = {s.warn, s.context}};
  SONDE_TRY(sonde_estimator_find(s.estimator, &(const sonde_estimator_type *){0}, error));
  return sonde_range_check("the effort", &c->preference.effort, 1, 0.01, 1000, false, error);
}

static sonde_status end(call *c, sonde_status status)
{
  sonde_analyst_close(&c->estimation);
  sonde_plans_close(&c->plans);
  sonde_pool_release(&c->pool);
  return status;
}

static sonde_answer answer_of(const sonde_estimation *estimation, const sonde_estimate *found)
{
  return (sonde_answer){found->values[0], sonde_estimate_error(found, 0, NULL, 0), found->ess,
                        estimation->method->name};
}

sonde_status sonde_inquiry_create(const sonde_facts *facts, sonde_inquiry **inquiry, sonde_error *error)
{
  *inquiry = calloc(1, sizeof **inquiry);
  if (!*inquiry) return sonde_out_of_memory(error);
  const sonde_status status = sonde_facts_take(facts, &(*inquiry)->problem, error);
  if (status != SONDE_OK) sonde_inquiry_destroy(inquiry);
  return status;
}

void sonde_inquiry_destroy(sonde_inquiry **inquiry)
{
  if (*inquiry) sonde_pool_release(&(*inquiry)->posterior);
  free(*inquiry);
  *inquiry = NULL;
}

/* ---- Designs ---- */

/* Of the design or, where that is NULL, of the optimum, whose weights it writes. */
static sonde_status answer_design(call *c, const sonde_problem *problem, const sonde_objective *objective,
                                  const double *design, double *weights, sonde_answer *answer, sonde_error *error)
{
  const sonde_estimation *estimation = &c->estimation;
  double *total = sonde_pool_doubles(&c->pool, problem->samples.candidate_count, 1);
  sonde_optimum optimum = {.converged = true};
  sonde_estimate found;
  if (!total) return sonde_out_of_memory(error);
  if (design) SONDE_TRY(sonde_check_design(problem->samples.candidate_count, design, error));
  SONDE_TRY(sonde_design_choose_estimator(problem, &c->preference, objective, 1, design, &c->estimation, error));
  if (design) {
    const sonde_request request = {objective, 1, sonde_design_complete(estimation, design, total), estimation->seed,
                                   .effort = estimation->effort};
    sonde_monitor_note(&c->monitor, "score", 0);
    SONDE_TRY(sonde_estimate_design(estimation, (sonde_subset){0}, &request, &c->pool, &found, error));
  } else {
    SONDE_TRY(
        sonde_analyst_optimize_and_appraise(estimation, objective, weights, total, &optimum, &c->pool, &found, error));
  }
  sonde_estimate_summary summary = sonde_estimate_summarize(estimation->method, &found, objective);
  if (!design) summary.expected = optimum.value;
  sonde_warn_of_estimate(c->listener, "this design", &summary);
  sonde_warn_of_map(c->listener, "this design", estimation, total);
  sonde_warn_of_convergence(c->listener, "this design", optimum.converged);
  *answer = answer_of(estimation, &found);
  return SONDE_OK;
}

sonde_status sonde_inquiry_evaluate(const sonde_inquiry *inquiry, const sonde_objective *objective,
                                    const sonde_settings *settings, const double *design, sonde_answer *answer,
                                    sonde_error *error)
{
  call c;
  SONDE_TRY(begin(settings, &c, error));
  if (!design) return sonde_fail(error, SONDE_BAD_INPUT, "there is no design to evaluate");
  return end(&c, answer_design(&c, &inquiry->problem, objective, design, NULL, answer, error));
}

sonde_status sonde_inquiry_optimize(const sonde_inquiry *inquiry, const sonde_objective *objective,
                                    const sonde_settings *settings, double *weights, sonde_answer *answer,
                                    sonde_error *error)
{
  call c;
  SONDE_TRY(begin(settings, &c, error));
  return end(&c, answer_design(&c, &inquiry->problem, objective, NULL, weights, answer, error));
}

/* ---- Plans ---- */

static sonde_status run_in_turn(void *monitor, const sonde_round *round, sonde_error *error)
{
  const sonde_batch *const end = round->batches + round->batch_count;
  double total = 0, done = 0;
  for (const sonde_batch *batch = round->batches; batch < end; batch++) total += batch->cost * (double)batch->count;
  for (const sonde_batch *batch = round->batches; batch < end; batch++)
    for (size_t i = 0; i < batch->count; i++) {
      sonde_monitor_note(monitor, round->name, done / total);
      SONDE_TRY(batch->run(round->context, i, batch->records + i * batch->record_size, error));
      done += batch->cost;
    }
  return SONDE_OK;
}

static sonde_status make_plans(call *c, const sonde_inquiry *const *inquiries, size_t count,
                               const sonde_objective *objective, const sonde_terms *terms, sonde_error *error)
{
  sonde_problem *problem = sonde_pool_take(&c->pool, count, 1, sizeof *problem);
  sonde_brief brief = {count, problem, NULL, c->preference, .objective = *objective};
  if (!problem) return sonde_out_of_memory(error);
  if (!count) return sonde_fail(error, SONDE_BAD_INPUT, "a plan needs at least one regime");
  for (size_t r = 0; r < count; r++) {
    problem[r] = inquiries[r]->problem;
    if (problem[r].samples.candidate_count != problem->samples.candidate_count ||
        problem[r].samples.receptor_count != problem->samples.receptor_count)
      return sonde_fail(error, SONDE_BAD_INPUT, "regime %zu has other candidates or receptors than the first", r + 1);
  }
  SONDE_TRY(sonde_terms_take(terms, &c->pool, &brief, error));
  return sonde_plans_make(&brief, (sonde_runner){run_in_turn, &c->monitor}, &c->plans, error);
}

sonde_status sonde_inquiry_plan(const sonde_inquiry *const *inquiries, size_t count, const sonde_objective *objective,
                                const sonde_terms *terms, const sonde_settings *settings, double *counts,
                                sonde_answer *planned, sonde_answer *present, sonde_error *error)
{
  const sonde_entry_kind kind = count > 1 ? SONDE_JOINT_PLAN : SONDE_PLAN;
  call c;
  SONDE_TRY(begin(settings, &c, error));
  const sonde_status status = make_plans(&c, inquiries, count, objective, terms, error);
  for (size_t r = 0; r < count && status == SONDE_OK; r++) {
    const sonde_regime_plans *regime = &c.plans.regimes[r];
    const sonde_brief *brief = &c.plans.brief;
    for (size_t k = 0; k < brief->problem->samples.candidate_count; k++)
      counts[k] = regime->entries[kind].counts[brief->sites.of[k]] + brief->constraints.installed[brief->sites.of[k]];
    planned[r] = answer_of(&regime->estimation, &regime->entries[kind].score);
    if (present) present[r] = answer_of(&regime->estimation, &regime->entries[SONDE_PRESENT].score);
    sonde_plans_warn(&c.plans, r, c.listener);
  }
  return end(&c, status);
}

/* ---- Readings ---- */

/* All that lasts is taken from the call's pool. */
static sonde_status find_posterior(call *c, sonde_problem *problem, const sonde_measurement *readings,
                                   sonde_forecast *found, sonde_error *error)
{
  const size_t count = problem->measurement_count;
  const char *estimator = c->preference.estimator ? c->preference.estimator : "";
  const sonde_forecast_options options = {c->preference.seed, c->preference.effort,
                                          !strcmp(estimator, "prior") || !strcmp(estimator, "reweighted"), &c->monitor};
  if (count < 1 || count > MOST_READINGS)
    return sonde_fail(error, SONDE_BAD_INPUT, "there are %zu readings; give from 1 to %d", count, MOST_READINGS);
  sonde_measurement *kept = sonde_pool_take(&c->pool, count, 1, sizeof *kept);
  char(*texts)[64] = sonde_pool_take(&c->pool, count, 1, sizeof *texts);
  const char **labels = sonde_pool_take(&c->pool, count, 1, sizeof *labels);
  if (c->pool.failed) return sonde_out_of_memory(error);
  problem->measurements = memcpy(kept, readings, count * sizeof *kept);
  sonde_monitor_note(&c->monitor, "forecast", 0);
  SONDE_TRY(sonde_forecast_make(problem, &options, &c->pool, found, error));
  for (size_t i = 0; i < count; i++) {
    snprintf(texts[i], sizeof *texts, "%s%.4g (number %zu)", kept[i].below ? "<" : "", kept[i].value, i + 1);
    labels[i] = texts[i];
  }
  sonde_forecast_warn(found, count, labels, c->listener);
  problem->posterior = found->posterior;
  return SONDE_OK;
}

sonde_status sonde_inquiry_condition(sonde_inquiry *inquiry, const sonde_measurement *readings, size_t count,
                                     const sonde_settings *settings, sonde_outlook *before, sonde_outlook *after,
                                     double *surprises, sonde_error *error)
{
  _Static_assert(sizeof *after == SONDE_FORECAST_COLUMNS * sizeof(double), "an outlook is a row of a forecast");
  sonde_problem problem = inquiry->problem;
  sonde_forecast found;
  call c;
  SONDE_TRY(begin(settings, &c, error));
  problem.measurement_count = count;
  const sonde_status status = find_posterior(&c, &problem, readings, &found, error);
  if (status != SONDE_OK) return end(&c, status);
  if (before) memcpy(before, found.before, problem.samples.receptor_count * sizeof *before);
  if (after) memcpy(after, found.after, problem.samples.receptor_count * sizeof *after);
  for (size_t i = 0; surprises && i < count; i++) surprises[i] = found.fits[i].surprise;
  const sonde_pool earlier = inquiry->posterior;
  *inquiry = (sonde_inquiry){problem, c.pool};
  c.pool = earlier;
  return end(&c, SONDE_OK);
}
