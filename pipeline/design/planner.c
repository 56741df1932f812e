#include "pipeline/design/planner.h"

#include <math.h>
#include <string.h>

#include "oed/design/advisor.h"
#include "oed/design/regret.h"
#include "pipeline/design/terms.h"
#include "pipeline/jobs/progress.h"
#include "pipeline/results/warnings.h"

static const double default_curve[] = {0.1, 0.25, 0.5, 1, 2, 4}; /* times the budget */

typedef struct {
  const sonde_plan_request *request;
  sonde_objective objective;
  sonde_limits limits;
  sonde_advisor *advisors;
  double *weights, *plans; /* a row of K for each regime, and then one for all of them together */
  double *rival, *design;  /* K */
  sonde_progress progress;
  sonde_pool pool;
  sonde_error *error;
} planner;

static const double *with_installed(planner *p, const double *plan)
{
  for (size_t k = 0; k < p->limits.count; k++) p->design[k] = plan[k] + p->limits.installed[k];
  return p->design;
}

/* ---- Searching ---- */

/* The paper's way is the rival: weights for one measurement's precision, rounded. */
static sonde_status search(planner *p, size_t row, sonde_criterion guide, sonde_criterion judge)
{
  const size_t K = p->limits.count;
  SONDE_TRY(sonde_limits_round(&p->limits, p->weights + row * K, p->rival, p->error));
  SONDE_TRY(sonde_plan(&(sonde_planning){&p->limits, guide, judge, p->rival, SONDE_THOROUGH_EFFORT}, p->plans + row * K,
                       p->error));
  sonde_progress_step(&p->progress, row < p->request->regime_count ? 1 : (double)row);
  return SONDE_OK;
}

static sonde_status search_regime(planner *p, size_t r)
{
  const sonde_cache *cache = &p->request->caches[r];
  sonde_advisor *advisor = &p->advisors[r];
  double *weights = p->weights + r * p->limits.count;
  sonde_optimum optimum;
  SONDE_TRY(sonde_advisor_open(&cache->samples, &cache->map, &p->objective, p->request->seed, advisor, p->error));
  if (cache->map.node_count && p->request->optima)
    memcpy(weights, p->request->optima + r * p->limits.count, p->limits.count * sizeof *weights);
  else
    SONDE_TRY(sonde_optimize(cache->map.node_count ? &cache->samples : &advisor->fitted, &p->objective, NULL, NULL,
                             weights, &optimum, p->error));
  SONDE_TRY(sonde_limits_round(&p->limits, weights, p->rival, p->error));
  SONDE_TRY(sonde_advisor_vet(advisor, with_installed(p, p->rival), p->error));
  return search(p, r, advisor->guide, advisor->judge);
}

static sonde_status search_jointly(planner *p)
{
  const size_t count = p->request->regime_count, K = p->limits.count;
  sonde_regret regrets[2]; /* of the guides, and of the judges */
  for (size_t role = 0; role < 2; role++) {
    sonde_criterion *criteria = sonde_pool_take(&p->pool, count, 1, sizeof *criteria);
    double *best = sonde_pool_doubles(&p->pool, count, 1);
    regrets[role] = (sonde_regret){count,
                                   K,
                                   criteria,
                                   best,
                                   !strcmp(p->request->terms->across_regimes, "worst"),
                                   sonde_pool_doubles(&p->pool, K, 1)};
    if (p->pool.failed) return sonde_out_of_memory(p->error);
    for (size_t r = 0; r < count; r++) {
      criteria[r] = role ? p->advisors[r].judge : p->advisors[r].guide;
      SONDE_TRY(
          criteria[r].function(criteria[r].context, with_installed(p, p->plans + r * K), &best[r], NULL, p->error));
    }
  }
  for (size_t i = 0; i < count * K; i++) p->weights[count * K + i % K] += p->weights[i];
  return search(p, count, (sonde_criterion){sonde_regret_estimate, &regrets[0]},
                (sonde_criterion){sonde_regret_estimate, &regrets[1]});
}

/* ---- Scoring ---- */

/* What the plan gains over another: a share of that one's value, or nats. */
static json_t *describe_gain(const planner *p, const sonde_appraisal *own, const sonde_appraisal *other)
{
  const double value = own->estimate.value, rival = other->estimate.value;
  const double scale = p->objective.kl ? 1 : (rival > 0 ? 1 / rival : 0), ratio = p->objective.kl ? 1 : value * scale;
  double error = 0;
  for (size_t i = 0; i < own->pull_count; i++) error = hypot(error, scale * (own->pulls[i] - ratio * other->pulls[i]));
  return json_pack("{s:f, s:f}", "value", scale * (rival - value), "standard_error", error);
}

/* Appends the entry of one plan, with the first plan's gain over it unless `first` is NULL. */
static sonde_status add_entry(planner *p, size_t r, const char *name, const double *plan, const sonde_appraisal *first,
                              sonde_appraisal *score, json_t *list)
{
  const bool whole = !name || strcmp(name, "uniform") != 0;
  const double *design = with_installed(p, plan);
  SONDE_TRY(sonde_advisor_appraise(&p->advisors[r], design, name == NULL, score, p->error));
  const sonde_estimate *found = &score->estimate;
  json_t *entry = json_pack("{s:s*, s:o*, s:f, s:f, s:f, s:o, s:o*}", "name", name, "counts",
                            whole ? sonde_json_counts(design, p->limits.count) : NULL, "spent",
                            sonde_limits_usage(&p->limits, plan).spent, "value", found->value, "standard_error",
                            found->standard_error, "ess", sonde_json_ess(found->ess), "gain",
                            first ? describe_gain(p, first, score) : NULL);
  return json_array_append_new(list, entry) == 0 ? SONDE_OK : sonde_out_of_memory(p->error);
}

static void spread_evenly(const sonde_limits *limits, double *plan)
{
  double price = 0;
  for (size_t k = 0; k < limits->count; k++) price += limits->cap[k] >= 1 ? limits->cost[k] : 0;
  for (size_t k = 0; k < limits->count; k++)
    plan[k] = limits->cap[k] >= 1 ? fmin(limits->budget / price, limits->cap[k]) : 0;
}

static sonde_status compare(planner *p, size_t r, bool joint, json_t *list)
{
  const size_t K = p->limits.count;
  sonde_appraisal own, other;
  SONDE_TRY(add_entry(p, r, "plan", p->plans + r * K, NULL, &own, list));
  if (joint) SONDE_TRY(add_entry(p, r, "joint", p->plans + p->request->regime_count * K, &own, &other, list));
  SONDE_TRY(sonde_limits_round(&p->limits, p->weights + r * K, p->rival, p->error));
  SONDE_TRY(add_entry(p, r, "rounded", p->rival, &own, &other, list));
  if (!p->objective.kl) {
    SONDE_TRY(
        sonde_plan(&(sonde_planning){.limits = &p->limits, .guide = p->advisors[r].kl_guide}, p->rival, p->error));
    SONDE_TRY(add_entry(p, r, "kl", p->rival, &own, &other, list));
  }
  spread_evenly(&p->limits, p->rival);
  return add_entry(p, r, "uniform", p->rival, &own, &other, list);
}

/* From a budget of 0 upward. Budgets that buy nothing, or nothing more, are left out. */
static sonde_status trace_curve(planner *p, size_t r, json_t *curve)
{
  const sonde_numbers *asked = &p->request->terms->curve;
  sonde_limits limits = p->limits;
  sonde_appraisal score;
  double spent = 0;
  memset(p->rival, 0, limits.count * sizeof *p->rival);
  SONDE_TRY(add_entry(p, r, NULL, p->rival, NULL, &score, curve));
  for (size_t i = 0; i < (asked->count ? asked->count : SONDE_LENGTH(default_curve)); i++) {
    limits.budget = asked->count ? asked->items[i] : default_curve[i] * p->limits.budget;
    if (sonde_limits_check(&limits, NULL) != SONDE_OK) continue;
    if (limits.budget == p->limits.budget)
      memcpy(p->rival, p->plans + r * limits.count, limits.count * sizeof *p->rival);
    else
      SONDE_TRY(sonde_plan(&(sonde_planning){.limits = &limits, .guide = p->advisors[r].guide}, p->rival, p->error));
    if (sonde_limits_usage(&limits, p->rival).spent == spent) continue;
    spent = sonde_limits_usage(&limits, p->rival).spent;
    SONDE_TRY(add_entry(p, r, NULL, p->rival, NULL, &score, curve));
  }
  return SONDE_OK;
}

static void warn(const planner *p, size_t r, const json_t *regime)
{
  json_t *warnings = json_object_get(regime, "warnings");
  double least = INFINITY;
  for (int part = 0; part < 2; part++) {
    const json_t *list = json_object_get(regime, part ? "curve" : "plans");
    for (size_t i = 0; i < json_array_size(list); i++)
      least = fmin(least, sonde_json_number_at(json_object_get(json_array_get(list, i), "ess"), "median"));
  }
  if (least < SONDE_LOW_ESS)
    sonde_warn(warnings,
               "the median effective sample size (ESS) of some plans falls to %.1f, so "
               "their values are too hopeful to trust; %s",
               least,
               p->request->caches[r].map.node_count ? "the data are too sharp even for the adaptive estimator"
                                                    : "this cache has no forward map, so it needs more inner samples");
  const sonde_usage usage = sonde_limits_usage(&p->limits, p->plans + r * p->limits.count);
  double dearest = 0;
  for (size_t k = 0; k < p->limits.count; k++) dearest = fmax(dearest, p->limits.cap[k] >= 1 ? p->limits.cost[k] : 0);
  if (p->limits.budget - usage.spent >= dearest)
    sonde_warn(warnings, "the caps let the plan spend only %g of the budget of %g", usage.spent, p->limits.budget);
}

static sonde_status describe_regime(planner *p, size_t r, bool joint, json_t *regimes)
{
  json_t *regime = json_pack("{s:s, s:s, s:[], s:[], s:[]}", "name", p->request->names[r], "estimator",
                             p->request->caches[r].map.node_count ? "adaptive" : "prior", "plans", "curve", "warnings");
  if (json_array_append_new(regimes, regime) != 0) return sonde_out_of_memory(p->error);
  SONDE_TRY(compare(p, r, joint, json_object_get(regime, "plans")));
  sonde_progress_step(&p->progress, 1);
  SONDE_TRY(trace_curve(p, r, json_object_get(regime, "curve")));
  sonde_progress_step(&p->progress, 1);
  warn(p, r, regime);
  return SONDE_OK;
}

static sonde_status run(planner *p, json_t **plans)
{
  const sonde_deployment *terms = p->request->terms;
  const size_t count = p->request->regime_count, K = p->request->caches->candidates.count;
  const bool joint = count > 1;
  SONDE_TRY(sonde_objective_parse(terms->objective, &p->objective, p->error));
  SONDE_TRY(sonde_terms_resolve(terms, &p->request->caches->candidates, &p->pool, &p->limits, p->error));
  p->weights = sonde_pool_doubles(&p->pool, count + 1, K);
  p->plans = sonde_pool_doubles(&p->pool, count + 1, K);
  p->rival = sonde_pool_doubles(&p->pool, K, 1);
  p->design = sonde_pool_doubles(&p->pool, K, 1);
  *plans = json_pack("{s:s, s:b, s:f, s:o, s:s?, s:[]}", "objective", terms->objective, "goal_oriented",
                     !p->objective.kl, "budget", terms->budget, "installed", sonde_json_counts(p->limits.installed, K),
                     "across_regimes", joint ? terms->across_regimes : NULL, "regimes");
  if (p->pool.failed || !*plans) return sonde_out_of_memory(p->error);

  p->progress = sonde_progress_start("plans", (3.0 + joint) * (double)count, true);
  for (size_t r = 0; r < count; r++) SONDE_TRY(search_regime(p, r));
  if (joint) SONDE_TRY(search_jointly(p));
  for (size_t r = 0; r < count; r++) SONDE_TRY(describe_regime(p, r, joint, json_object_get(*plans, "regimes")));
  return SONDE_OK;
}

sonde_status sonde_deployment_plan(const sonde_plan_request *request, json_t **plans, sonde_error *error)
{
  planner p = {.request = request, .error = error};
  *plans = NULL;
  p.advisors = sonde_pool_take(&p.pool, request->regime_count, 1, sizeof *p.advisors);
  const sonde_status status = p.advisors ? run(&p, plans) : sonde_out_of_memory(error);
  sonde_progress_finish(&p.progress, status == SONDE_OK);
  for (size_t r = 0; p.advisors && r < request->regime_count; r++) sonde_advisor_close(&p.advisors[r]);
  sonde_pool_release(&p.pool);
  if (status == SONDE_OK) return SONDE_OK;
  json_decref(*plans);
  *plans = NULL;
  return status;
}
