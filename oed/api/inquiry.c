/* The inquiries of sonde.h: its structures, translated for the front end. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "oed/api/front_end.h"

enum { MOST_READINGS = 20000 };

struct sonde_inquiry {
  sonde_problem problem;
  sonde_pool pool, readings; /* The second has the readings and their posterior. */
};

static sonde_status read_settings(const sonde_settings *settings, sonde_monitor *monitor, sonde_preference *preference,
                                  sonde_error *error)
{
  const sonde_settings s = settings ? *settings : (sonde_settings){0};
  *monitor = (sonde_monitor){s.progress, s.context, "start", .caller = pthread_self()};
  *preference =
      (sonde_preference){s.estimator, s.scaled,           s.options, s.seed ? s.seed : 1, s.effort != 0 ? s.effort : 1,
                         monitor,     {s.warn, s.context}};
  SONDE_TRY(sonde_estimator_find(s.estimator, &(const sonde_estimator_type *){0}, error));
  return sonde_check_range("the effort", &preference->effort, 1, 1, 0.01, 1000, false, error);
}

static sonde_answer answer_of(const sonde_estimator_type *estimator, const sonde_estimate_summary *summary)
{
  return (sonde_answer){summary->value, summary->standard_error, summary->diagnostics.ess, estimator->name};
}

sonde_status sonde_inquiry_create(const sonde_facts *facts, sonde_inquiry **inquiry, sonde_error *error)
{
  *inquiry = calloc(1, sizeof **inquiry);
  if (!*inquiry) return sonde_out_of_memory(error);
  const sonde_status status = sonde_problem_create(facts, &(*inquiry)->pool, &(*inquiry)->problem, error);
  if (status != SONDE_OK) sonde_inquiry_destroy(inquiry);
  return status;
}

sonde_status sonde_inquiry_create_scenarios(const sonde_scenarios *scenarios, sonde_inquiry **inquiry,
                                            sonde_error *error)
{
  *inquiry = calloc(1, sizeof **inquiry);
  if (!*inquiry) return sonde_out_of_memory(error);
  const sonde_status status = sonde_problem_set_scenarios(&(*inquiry)->problem, scenarios, &(*inquiry)->pool, error);
  if (status != SONDE_OK) sonde_inquiry_destroy(inquiry);
  return status;
}

sonde_status sonde_inquiry_set_realizations(sonde_inquiry *inquiry, const size_t *outer, const size_t *inner,
                                            sonde_error *error)
{
  if (inquiry->problem.posterior.count)
    return sonde_fail(error, SONDE_BAD_INPUT, "give the realisations before the readings");
  return sonde_problem_set_realizations(&inquiry->problem, outer, inner, &inquiry->pool, error);
}

void sonde_inquiry_destroy(sonde_inquiry **inquiry)
{
  if (*inquiry) sonde_pool_release(&(*inquiry)->pool), sonde_pool_release(&(*inquiry)->readings);
  free(*inquiry);
  *inquiry = NULL;
}

static sonde_status answer_design(const sonde_inquiry *inquiry, const sonde_objective *objective,
                                  const sonde_settings *settings, const double *design, double *weights,
                                  sonde_answer *answer, sonde_error *error)
{
  sonde_monitor monitor;
  sonde_preference preference;
  sonde_design_answer found;
  SONDE_SCRATCH(pool);
  if (!design && !weights) return sonde_fail(error, SONDE_BAD_INPUT, "there is no design to evaluate, or to write");
  SONDE_TRY(read_settings(settings, &monitor, &preference, error));
  SONDE_TRY(sonde_answer_design(&inquiry->problem, objective, &preference, design, false, &pool, &found, error));
  if (weights) memcpy(weights, found.weights, inquiry->problem.samples.candidate_count * sizeof *weights);
  *answer = answer_of(found.estimator, &found.summary);
  return SONDE_OK;
}

sonde_status sonde_inquiry_evaluate(const sonde_inquiry *inquiry, const sonde_objective *objective,
                                    const sonde_settings *settings, const double *design, sonde_answer *answer,
                                    sonde_error *error)
{
  return answer_design(inquiry, objective, settings, design, NULL, answer, error);
}

sonde_status sonde_inquiry_optimize(const sonde_inquiry *inquiry, const sonde_objective *objective,
                                    const sonde_settings *settings, double *weights, sonde_answer *answer,
                                    sonde_error *error)
{
  return answer_design(inquiry, objective, settings, NULL, weights, answer, error);
}

sonde_status sonde_inquiry_plan_request(const sonde_inquiry *const *inquiries, size_t count,
                                        const sonde_objective *objective, const sonde_plan_request *request,
                                        const sonde_settings *settings, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  sonde_problem *problems = sonde_pool_take(&pool, count, 1, sizeof *problems);
  sonde_planning planning = {count, problems, .objective = *objective, .worst = request->worst};
  planning.curve_count = request->curve_count, planning.curve = request->curve_budgets;
  sonde_plan_output outputs[SONDE_CURVE] = {[SONDE_ROUNDED_PLAN] = request->rounded,
                                            request->kl,
                                            [SONDE_ROW_PLAN] = request->row,
                                            request->uniform,
                                            request->programme,
                                            request->present};
  sonde_monitor monitor;
  sonde_plans plans;
  if (!problems) return sonde_out_of_memory(error);
  if (!count) return sonde_fail(error, SONDE_BAD_INPUT, "a plan needs at least one regime");
  for (size_t r = 0; r < count; r++) problems[r] = inquiries[r]->problem;
  outputs[count > 1 ? SONDE_JOINT_PLAN : SONDE_PLAN] = request->plan;
  for (size_t kind = 0; kind < SONDE_CURVE; kind++)
    planning.wanted[kind] = outputs[kind].counts || outputs[kind].answers;
  const size_t K = problems->samples.candidate_count;
  SONDE_TRY(read_settings(settings, &monitor, &planning.preference, error));
  SONDE_TRY(sonde_constraints_resolve(request, K, problems->installed, planning.preference.listener, &pool,
                                      &planning.constraints, error));
  SONDE_TRY(sonde_answer_plans(planning, &pool, &plans, error));
  for (size_t r = 0; r < count; r++) {
    for (size_t kind = 0; kind < plans.entry_count; kind++) {
      const sonde_plan_output output = kind < SONDE_CURVE ? outputs[kind] : request->curve[kind - SONDE_CURVE];
      const sonde_entry *entry = &plans.regimes[r].entries[kind];
      if (!entry->made && (output.counts || output.answers))
        return sonde_fail(error, SONDE_BAD_INPUT,
                          "a baseline was asked for that this objective, or these sites, do not have");
      if (output.counts) sonde_plan_design(&planning.constraints, entry->counts, output.counts + r * K);
      if (output.answers) output.answers[r] = answer_of(plans.regimes[r].estimation.type, &entry->summary);
    }
    if (request->search_values) request->search_values[r] = plans.regimes[r].entries->summary.search_value;
    if (request->lower_bounds) request->lower_bounds[r] = plans.regimes[r].lower_bound;
    sonde_plans_warn(&plans, r, planning.preference.listener);
  }
  return SONDE_OK;
}

sonde_status sonde_inquiry_plan(const sonde_inquiry *const *inquiries, size_t count, const sonde_objective *objective,
                                const sonde_terms *terms, const sonde_settings *settings, double *counts,
                                sonde_answer *planned, sonde_answer *present, sonde_error *error)
{
  const size_t K = count ? (*inquiries)->problem.samples.candidate_count : 0,
               S = terms->site_count ? terms->site_count : K;
  SONDE_SCRATCH(pool);
  sonde_constraint *list = sonde_pool_take(&pool, S + 1, 3, sizeof *list), *end = list;
  double *rows = sonde_pool_doubles(&pool, count, K);
  if (pool.failed) return sonde_out_of_memory(error);
  *end++ = (sonde_constraint){"budget", SONDE_EVERY_SITE, terms->budget};
  if (terms->max_sites) *end++ = (sonde_constraint){"max_sites", SONDE_EVERY_SITE, (double)terms->max_sites};
  for (size_t site = 0; site < S; site++) {
    if (terms->cost) *end++ = (sonde_constraint){"cost", site, terms->cost[site]};
    if (terms->installed) *end++ = (sonde_constraint){"installed", site, terms->installed[site]};
    if (terms->cap) *end++ = (sonde_constraint){"cap", site, floor(terms->cap[site])};
  }
  sonde_plan_request request = {terms->site_count,    terms->site_of, NULL,
                                (size_t)(end - list), list,           .worst = terms->worst};
  request.plan = (sonde_plan_output){rows, planned}, request.present.answers = present;
  SONDE_TRY(sonde_inquiry_plan_request(inquiries, count, objective, &request, settings, error));
  memcpy(counts, rows, K * sizeof *counts);
  return SONDE_OK;
}

sonde_status sonde_inquiry_condition(sonde_inquiry *inquiry, const sonde_measurement *readings, size_t count,
                                     const sonde_settings *settings, sonde_outlook *before, sonde_outlook *after,
                                     double *surprises, sonde_error *error)
{
  _Static_assert(sizeof *after == SONDE_FORECAST_COLUMNS * sizeof(double), "an outlook is a row of a forecast");
  sonde_problem problem = inquiry->problem;
  sonde_monitor monitor;
  sonde_preference preference;
  sonde_forecast found;
  SONDE_SCRATCH(pool);
  SONDE_TRY(read_settings(settings, &monitor, &preference, error));
  if (count < 1 || count > MOST_READINGS)
    return sonde_fail(error, SONDE_BAD_INPUT, "there are %zu readings; give from 1 to %d", count, MOST_READINGS);
  sonde_measurement *kept = sonde_pool_take(&pool, count, 1, sizeof *kept);
  char(*texts)[64] = sonde_pool_take(&pool, count, 1, sizeof *texts);
  const char **labels = sonde_pool_take(&pool, count, 1, sizeof *labels);
  if (pool.failed) return sonde_out_of_memory(error);
  problem.measurements = memcpy(kept, readings, count * sizeof *kept), problem.measurement_count = count;
  SONDE_TRY(sonde_answer_forecast(&problem, &preference, &pool, &found, error));
  for (size_t i = 0; i < count; i++) {
    snprintf(texts[i], sizeof *texts, "%s%.4g (number %zu)", kept[i].below ? "<" : "", kept[i].value, i + 1);
    labels[i] = texts[i];
    if (surprises) surprises[i] = found.fits[i].surprise;
  }
  sonde_forecast_warn(&found, count, labels, preference.listener);
  if (before) memcpy(before, found.before, problem.samples.receptor_count * sizeof *before);
  if (after) memcpy(after, found.after, problem.samples.receptor_count * sizeof *after);
  const sonde_pool earlier = inquiry->readings;
  inquiry->problem = problem, inquiry->readings = pool;
  pool = earlier;
  return SONDE_OK;
}
