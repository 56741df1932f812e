#include "pipeline/design/scoring.h"

#include <math.h>
#include <string.h>

#include "oed/design/plan.h"
#include "pipeline/results/doubts.h"
#include "pipeline/results/outcome.h"
#include "pipeline/results/warnings.h"

/* Shares of the effort that one design would get alone. */
#define EFFORT_PER_PLAN 0.25
#define EFFORT_ON_CURVE 0.08

typedef struct {
  sonde_scoring of;
  const sonde_analyst *analyst;
  size_t S, views;
  double *rival, *totals; /* views × S */
  double *design;         /* K */
  sonde_appraisal own, present;
  json_t *regime;
  sonde_error *error;
} scorer;

static double *with_installed(scorer *s, const double *plan)
{
  for (size_t i = 0; i < s->views * s->S; i++) s->totals[i] = (plan ? plan[i] : 0) + s->of.limits->installed[i % s->S];
  sonde_sites_expand(s->of.advisor->sites, s->analyst->known.samples.candidate_count, s->totals, s->design);
  return s->totals;
}

static sonde_status appraise(scorer *s, const double *totals, double effort, bool with_spreads, sonde_appraisal *found)
{
  return sonde_advisor_appraise(s->of.advisor, totals, effort * s->analyst->effort, with_spreads, found, s->error);
}

/* What the plan gains over another: a share of that one's value, or nats. */
static json_t *describe_gain(const scorer *s, const sonde_appraisal *other)
{
  const bool kl = s->of.advisor->objective->kl;
  const double value = s->own.values[0], rival = other->values[0], scale = kl ? 1 : (rival > 0 ? 1 / rival : 0);
  return json_pack("{s:f, s:f}", "value", scale * (rival - value), "standard_error",
                   scale * sonde_appraisal_error(&s->own, 0, other, kl ? 1 : value * scale));
}

/* A plan without a name lies on the curve. */
static sonde_status add_entry(scorer *s, const char *name, const double *plan, const sonde_appraisal *score)
{
  const bool whole = !name || strcmp(name, "uniform") != 0;
  const double *totals = with_installed(s, plan);
  json_t *entry =
      json_pack("{s:s*, s:o*, s:o*, s:f, s:f, s:f, s:o, s:o*}", "name", name, "counts",
                whole ? sonde_json_counts(s->design, s->analyst->known.samples.candidate_count) : NULL, "site_counts",
                whole && s->of.grouped ? sonde_json_counts(totals, s->S) : NULL, "spent",
                plan ? sonde_limits_usage(s->of.limits, plan).spent : 0, "value", score->values[0], "standard_error",
                sonde_appraisal_error(score, 0, NULL, 0), "ess", sonde_json_ess(score->ess), "gain",
                name && score != &s->own ? describe_gain(s, score) : NULL);
  const int failed = json_array_append_new(json_object_get(s->regime, name ? "plans" : "curve"), entry);
  return failed ? sonde_out_of_memory(s->error) : SONDE_OK;
}

static sonde_status add_rival(scorer *s, const char *name, const double *plan)
{
  sonde_appraisal score = s->own;
  if (memcmp(plan, s->of.plan, s->views * s->S * sizeof *plan) != 0)
    SONDE_TRY(appraise(s, with_installed(s, plan), name ? EFFORT_PER_PLAN : EFFORT_ON_CURVE, false, &score));
  return add_entry(s, name, plan, &score);
}

static sonde_status seek_quickly(scorer *s, const sonde_limits *limits, sonde_role role)
{
  for (size_t view = 0; view < s->views; view++)
    SONDE_TRY(
        sonde_plan(&(sonde_planning){.limits = limits, .guide = sonde_advisor_criterion(s->of.advisor, view, role)},
                   s->rival + view * s->S, s->error));
  return SONDE_OK;
}

static void spread_evenly(const sonde_limits *limits, double *plan)
{
  double price = 0;
  for (size_t k = 0; k < limits->count; k++) price += limits->cap[k] >= 1 ? limits->cost[k] : 0;
  for (size_t k = 0; k < limits->count; k++)
    plan[k] = limits->cap[k] >= 1 ? fmin(limits->budget / price, limits->cap[k]) : 0;
}

static sonde_status compare(scorer *s)
{
  const sonde_limits *limits = s->of.limits;
  SONDE_TRY(appraise(s, with_installed(s, s->of.plan), EFFORT_PER_PLAN, true, &s->own));
  SONDE_TRY(add_entry(s, "plan", s->of.plan, &s->own));
  if (s->of.joint) SONDE_TRY(add_rival(s, "joint", s->of.joint));
  for (size_t view = 0; view < s->views; view++)
    SONDE_TRY(sonde_limits_round(limits, s->of.weights + view * s->S, s->rival + view * s->S, s->error));
  SONDE_TRY(add_rival(s, "rounded", s->rival));
  if (!s->of.advisor->objective->kl) {
    SONDE_TRY(seek_quickly(s, limits, SONDE_KL_GUIDE));
    SONDE_TRY(add_rival(s, "kl", s->rival));
  }
  for (size_t view = 0; view < s->views; view++) spread_evenly(limits, s->rival + view * s->S);
  return add_rival(s, "uniform", s->rival);
}

/* From a budget of 0 upward. Budgets that buy nothing, or nothing more, are left out. */
static sonde_status trace_curve(scorer *s)
{
  sonde_limits limits = *s->of.limits;
  double spent = 0;
  SONDE_TRY(appraise(s, with_installed(s, NULL), EFFORT_PER_PLAN, true, &s->present));
  SONDE_TRY(add_entry(s, NULL, NULL, &s->present));
  for (size_t i = 0; i < s->of.curve_count; i++) {
    limits.budget = s->of.curve[i];
    if (sonde_limits_check(&limits, NULL) != SONDE_OK) continue;
    if (limits.budget == s->of.limits->budget)
      memcpy(s->rival, s->of.plan, s->views * s->S * sizeof *s->rival);
    else
      SONDE_TRY(seek_quickly(s, &limits, SONDE_GUIDE));
    if (sonde_limits_usage(&limits, s->rival).spent == spent) continue;
    spent = sonde_limits_usage(&limits, s->rival).spent;
    SONDE_TRY(add_rival(s, NULL, s->rival));
  }
  return SONDE_OK;
}

/* In the predictions' own units. */
static json_t *describe_spreads(const scorer *s, const double *spreads)
{
  json_t *list = json_array();
  for (size_t j = 0; j < s->analyst->known.samples.receptor_count; j++)
    list = sonde_json_extend(list, sonde_json_number(spreads[j] * (s->analyst->scales ? s->analyst->scales[j] : 1)));
  return list;
}

static sonde_status add_forecasts(scorer *s)
{
  sonde_appraisal prior = s->present;
  if (sonde_limits_usage(s->of.limits, memset(s->rival, 0, s->views * s->S * sizeof *s->rival)).sites > 0)
    SONDE_TRY(appraise(s, s->rival, EFFORT_PER_PLAN, true, &prior));
  json_t *forecasts =
      json_pack("{s:o, s:o, s:o}", "prior", describe_spreads(s, prior.spreads), "present",
                describe_spreads(s, s->present.spreads), "planned", describe_spreads(s, s->own.spreads));
  return json_object_set_new(s->regime, "forecasts", forecasts) == 0 ? SONDE_OK : sonde_out_of_memory(s->error);
}

/* By the guide: what one more measurement at a site gains, and how much the objective rises without an installed one.
 */
static sonde_status add_worth(scorer *s)
{
  const sonde_criterion guide = sonde_advisor_criterion(s->of.advisor, 0, SONDE_GUIDE);
  const bool kl = s->of.advisor->objective->kl;
  json_t *worth = json_object_get(s->regime, "worth"), *loss = json_object_get(s->regime, "loss");
  double *counts = with_installed(s, NULL), now, more = 0, less = 0;
  SONDE_TRY(guide.function(guide.context, counts, &now, NULL, s->error));
  for (size_t site = 0; site < s->S; site++) {
    const double installed = counts[site];
    const bool open = s->of.limits->cap[site] >= 1;
    counts[site] = installed + 1;
    if (open) SONDE_TRY(guide.function(guide.context, counts, &more, NULL, s->error));
    counts[site] = 0;
    if (installed > 0) SONDE_TRY(guide.function(guide.context, counts, &less, NULL, s->error));
    counts[site] = installed;
    if (json_array_append_new(worth, sonde_json_number(open ? sonde_gain(more, now, kl) : NAN)) != 0 ||
        json_array_append_new(loss, sonde_json_number(installed > 0 ? -sonde_gain(less, now, kl) : NAN)) != 0)
      return sonde_out_of_memory(s->error);
  }
  return SONDE_OK;
}

static sonde_status warn(scorer *s)
{
  const sonde_limits *limits = s->of.limits;
  const sonde_criterion guide = sonde_advisor_criterion(s->of.advisor, 0, SONDE_GUIDE);
  json_t *warnings = json_object_get(s->regime, "warnings");
  sonde_verdict verdict = sonde_verdict_of(s->analyst->method, &s->own, s->of.advisor->objective);
  SONDE_TRY(guide.function(guide.context, with_installed(s, s->of.plan), &verdict.hoped, NULL, s->error));
  sonde_warn_of_verdict(warnings, "the plan", &verdict);
  sonde_warn_of_map(warnings, "the plan", s->analyst, s->design);
  if (sonde_runs_needed(&verdict) > 0)
    json_object_set_new(s->regime, "runs_needed", json_integer((json_int_t)sonde_runs_needed(&verdict)));

  const json_t *curve = json_object_get(s->regime, "curve"), *last = json_array_get(curve, json_array_size(curve) - 1);
  const sonde_verdict sharpest = {verdict.method, verdict.objective,
                                  .ess.median = sonde_json_number_at(json_object_get(last, "ess"), "median")};
  if (verdict.drift == 0 && verdict.ess.median >= SONDE_LOW_ESS)
    sonde_warn_of_verdict(warnings, "the end of the curve", &sharpest);

  const double spent = sonde_limits_usage(limits, s->of.plan).spent;
  double dearest = 0;
  for (size_t k = 0; k < limits->count; k++) dearest = fmax(dearest, limits->cap[k] >= 1 ? limits->cost[k] : 0);
  if (limits->budget - spent >= dearest)
    sonde_warn(warnings, "the caps let the plan spend only %g of the budget of %g", spent, limits->budget);
  return SONDE_OK;
}

sonde_status sonde_plans_score(const sonde_scoring *scoring, json_t *regime, sonde_error *error)
{
  sonde_advisor *advisor = scoring->advisor;
  scorer s = {*scoring,         advisor->analyst, scoring->limits->count, advisor->view_count,
              .regime = regime, .error = error};
  s.rival = sonde_pool_doubles(&advisor->pool, s.views, s.S);
  s.totals = sonde_pool_doubles(&advisor->pool, s.views, s.S);
  s.design = sonde_pool_doubles(&advisor->pool, s.analyst->known.samples.candidate_count, 1);
  json_t *lists = json_pack("{s:[], s:[], s:[], s:[], s:[]}", "plans", "curve", "worth", "loss", "warnings");
  if (json_object_update_new(regime, lists) != 0 || advisor->pool.failed) return sonde_out_of_memory(error);
  SONDE_TRY(compare(&s));
  sonde_progress_step(scoring->progress, 1);
  SONDE_TRY(trace_curve(&s));
  SONDE_TRY(add_forecasts(&s));
  SONDE_TRY(add_worth(&s));
  sonde_progress_step(scoring->progress, 1);
  return warn(&s);
}
