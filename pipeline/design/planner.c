#include "pipeline/design/planner.h"

#include <string.h>

#include "oed/api/front_end.h"
#include "oed/plan/facilities.h"
#include "pipeline/design/constraints.h"
#include "pipeline/design/leak_review.h"
#include "pipeline/io/text.h"
#include "pipeline/results/warnings.h"

static const char *const plan_names[] = {"plan", "joint", "rounded", "kl", "known_flow", "row", "uniform", "programme"};

typedef struct {
  const sonde_deployment_request *request;
  sonde_site_list list;
  sonde_plans plans;
  double *totals;   /* by candidate, or by site */
  json_t *warnings; /* about the constraints */
  sonde_pool *pool;
} planner;

static sonde_status run_round(void *context, const sonde_round *round, sonde_error *error)
{
  planner *p = context;
  const sonde_journal *journals = p->request->journal;
  const sonde_journal own = {
      journals ? journals->folder : NULL,
      sonde_text_format(p->pool, "%s-%s-%s", journals ? journals->name : "", SONDE_VERSION, round->name)};
  return sonde_jobs_run(p->request->team, round, own.folder, journals ? &own : NULL, error);
}

static sonde_status make_plans(planner *p, sonde_error *error)
{
  const sonde_deployment_request *request = p->request;
  const sonde_deployment *settings = request->settings;
  sonde_problem *problems = sonde_pool_take(p->pool, request->regime_count, 1, sizeof *problems);
  sonde_planning planning = {request->regime_count,
                             problems,
                             request->names,
                             request->preference,
                             .worst = request->regime_count > 1 && !strcmp(settings->across_regimes, "worst"),
                             .curve_count = settings->curve.count,
                             .curve = settings->curve.items,
                             .usual_curve = !settings->curve.count,
                             .optima = request->optima,
                             .runner = {run_round, p}};
  p->totals = sonde_pool_doubles(p->pool, request->caches->candidates.count, 1);
  if (p->pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_objective_parse(settings->objective, &planning.objective, error));
  planning.with_worth = !sonde_objective_of_scenarios(&planning.objective);
  for (size_t kind = 0; kind < SONDE_CURVE; kind++)
    planning.wanted[kind] = kind != SONDE_KL_PLAN || !planning.objective.kl;
  SONDE_TRY(sonde_sites_gather(&request->caches->candidates, request->caches->installed, p->pool, &p->list, error));
  if (request->caches->leaks.table.timed) p->list.duration = *request->caches->leaks.table.undetected;
  SONDE_TRY(sonde_deployment_constraints(settings, &p->list, sonde_warnings_listener(p->warnings), p->pool,
                                         &planning.constraints, error));
  for (size_t r = 0; r < request->regime_count; r++)
    SONDE_TRY(sonde_cache_problem(&request->caches[r], p->pool, &problems[r], error));
  return sonde_answer_plans(planning, p->pool, &p->plans, error);
}

/* ---- As JSON ---- */

static json_t *by_candidate(const planner *p, const double *counts)
{
  return sonde_json_counts(sonde_plan_design(&p->plans.planning.constraints, counts, p->totals),
                           p->list.candidate_count);
}

static json_t *by_site(const planner *p, const double *counts)
{
  const sonde_constraints *c = &p->plans.planning.constraints;
  for (size_t site = 0; site < c->count; site++) p->totals[site] = counts[site] + c->installed[site];
  return sonde_json_counts(p->totals, c->count);
}

/* What the plan gains over a baseline, as a share of that one's value or in nats. */
static json_t *describe_gain(const planner *p, size_t regime, size_t baseline)
{
  const sonde_entry *entries = p->plans.regimes[regime].entries;
  const sonde_estimate *own = &entries[SONDE_PLAN].score, *other = &entries[baseline].score;
  const bool kl = p->plans.planning.objective.kl;
  const double scale = kl ? 1 : (*other->values > 0 ? 1 / *other->values : 0);
  return json_pack("{s:f, s:f}", "value", scale * (*other->values - *own->values), "standard_error",
                   scale * sonde_estimate_error(own, 0, other, kl ? 1 : *own->values * scale));
}

static json_t *describe_well(const planner *p, size_t site, double count)
{
  const sonde_constraints *c = &p->plans.planning.constraints;
  const sonde_points *candidates = p->list.candidates;
  const size_t k = p->list.first[site];
  const double total = count + c->installed[site], interval = candidates->intervals ? candidates->intervals[k] : 0;
  return json_pack("{s:s, s:I, s:s, s:o, s:f, s:f}", "name", p->list.wells.names[p->list.well_of[site]], "candidate",
                   (json_int_t)k, "action", total == 0 ? "drop" : (c->existing[site] ? "keep" : "drill"), "interval",
                   total > 0 && interval > 0 ? json_real(interval) : json_null(), "samples", total * c->samples[site],
                   "cost", sonde_site_cost(c, site, count));
}

/* Each well that the plan samples, and each that exists. */
static json_t *describe_schedule(const planner *p, const double *counts)
{
  const sonde_constraints *c = &p->plans.planning.constraints;
  json_t *wells = json_array();
  for (size_t site = 0; site < c->count; site++) {
    bool dropped = c->existing[site];
    for (size_t other = c->sibling[site]; other != site; other = c->sibling[other])
      dropped &= sonde_site_is_past(c, other) || (other > site && counts[other] + c->installed[other] == 0);
    if (!sonde_site_is_past(c, site) && (dropped || counts[site] + c->installed[site] > 0))
      wells = sonde_json_extend(wells, describe_well(p, site, counts[site]));
  }
  return wells;
}

/* A plan without a name lies on the curve. */
static json_t *describe_entry(const planner *p, size_t regime, size_t index)
{
  const sonde_entry *entry = &p->plans.regimes[regime].entries[index];
  const char *name = index < SONDE_LENGTH(plan_names) ? plan_names[index] : NULL;
  const bool whole = index != SONDE_UNIFORM_PLAN;
  const bool own = index == SONDE_PLAN, bounded = own && !isnan(p->plans.regimes[regime].lower_bound);
  const double bound = p->plans.regimes[regime].lower_bound;
  return json_pack("{s:s*, s:o*, s:o*, s:o*, s:o*, s:o*, s:o*, s:f, s:f, s:f, s:o, s:o*}", "name", name, "schedule",
                   whole ? describe_schedule(p, entry->counts) : NULL, "search_value",
                   own ? json_real(entry->summary.search_value) : NULL, "lower_bound",
                   bounded ? json_real(fmin(bound, entry->summary.search_value)) : NULL, "optimal",
                   bounded ? json_boolean(sonde_is_proved_optimal(entry->summary.search_value, bound)) : NULL, "counts",
                   whole ? by_candidate(p, entry->counts) : NULL, "site_counts",
                   whole && p->list.grouped ? by_site(p, entry->counts) : NULL, "spent",
                   sonde_plan_cost(&p->plans.planning.constraints, entry->counts), "value", entry->summary.value,
                   "standard_error", entry->summary.standard_error, "ess", sonde_json_ess(entry->score.diagnostics.ess),
                   "gain", name && index != SONDE_PLAN ? describe_gain(p, regime, index) : NULL);
}

/* The curve leaves out a budget that buys no more than the one before. */
static json_t *describe_regime(const planner *p, size_t r)
{
  const sonde_regime_plans *regime = &p->plans.regimes[r];
  const sonde_constraints *c = &p->plans.planning.constraints;
  const size_t S = c->count, Q = p->request->caches->receptors.count;
  const double needed = sonde_runs_needed(&regime->entries[SONDE_PLAN].summary);
  json_t *plans = json_array(), *curve = sonde_json_extend(json_array(), describe_entry(p, r, SONDE_PRESENT));
  json_t *warnings = json_copy(p->warnings);
  for (size_t i = 0; i < SONDE_PRESENT; i++)
    if (regime->entries[i].made) plans = sonde_json_extend(plans, describe_entry(p, r, i));
  for (size_t i = SONDE_CURVE; i < p->plans.entry_count; i++)
    if (sonde_plan_cost(c, regime->entries[i].counts) !=
        (i > SONDE_CURVE ? sonde_plan_cost(c, regime->entries[i - 1].counts) : 0))
      curve = sonde_json_extend(curve, describe_entry(p, r, i));
  sonde_plans_warn(&p->plans, r, sonde_warnings_listener(warnings));
  json_t *described = json_pack("{s:s, s:s, s:o, s:o, s:o, s:o*}", "name", p->request->names[r], "estimator",
                                regime->estimation.type->name, "plans", plans, "curve", curve, "warnings", warnings,
                                "runs_needed", needed > 0 ? json_integer((json_int_t)needed) : NULL);
  const bool whole =
      !p->plans.planning.with_worth
          ? sonde_leak_review(&p->plans, r, &p->request->caches[r], described, NULL) == SONDE_OK
          : json_object_update_new(
                described, json_pack("{s:o, s:o, s:{s:o, s:o, s:o}}", "worth", sonde_json_numbers(regime->worth, S),
                                     "loss", sonde_json_numbers(regime->loss, S), "forecasts", "prior",
                                     sonde_json_numbers(regime->entries[SONDE_NOTHING].score.stds, Q), "present",
                                     sonde_json_numbers(regime->entries[SONDE_PRESENT].score.stds, Q), "planned",
                                     sonde_json_numbers(regime->entries[SONDE_PLAN].score.stds, Q))) == 0;
  if (!whole) json_decref(described);
  return whole ? described : NULL;
}

static json_t *describe_sites(const planner *p)
{
  const sonde_constraints *c = &p->plans.planning.constraints;
  json_t *of = json_array();
  for (size_t k = 0; k < c->candidate_count; k++) of = sonde_json_extend(of, json_integer((json_int_t)c->site_of[k]));
  return json_pack("{s:o, s:o, s:o}", "names", sonde_json_texts(c->names, c->count), "installed",
                   sonde_json_counts(c->installed, c->count), "of", of);
}

static json_t *describe(const planner *p)
{
  const sonde_deployment *settings = p->request->settings;
  const sonde_planning *planning = &p->plans.planning;
  const sonde_points *receptors = &p->request->caches->receptors;
  const bool chance =
      sonde_objective_decides(&planning->objective) || planning->objective.deviation.kind == SONDE_DEVIATION_MISSED;
  json_t *regimes = json_array();
  for (size_t r = 0; r < planning->regime_count; r++) regimes = sonde_json_extend(regimes, describe_regime(p, r));
  return json_pack("{s:s, s:b, s:o*, s:o*, s:o*, s:o*, s:f, s:o, s:s?, s:o*, s:o, s:o}", "objective",
                   settings->objective, "goal_oriented", !planning->objective.kl, "chance", chance ? json_true() : NULL,
                   "target", settings->target ? json_real(planning->constraints.target) : NULL, "target_share",
                   isnan(planning->constraints.target_share) ? NULL : json_real(planning->constraints.target_share),
                   "target_met", settings->target ? json_boolean(!*p->plans.shortfall.message) : NULL, "budget",
                   planning->idle ? 0 : planning->constraints.budget, "installed",
                   by_candidate(p, p->plans.regimes->entries[SONDE_PRESENT].counts), "across_regimes",
                   planning->regime_count > 1 ? settings->across_regimes : NULL, "sites",
                   p->list.grouped ? describe_sites(p) : NULL, "receptors",
                   sonde_json_texts(receptors->names, receptors->count), "regimes", regimes);
}

sonde_status sonde_deployment_plan(const sonde_deployment_request *request, json_t **plans, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  planner p = {request, .warnings = json_array(), &pool};
  const sonde_status status = make_plans(&p, error);
  *plans = status == SONDE_OK ? describe(&p) : NULL;
  json_decref(p.warnings);
  return *plans || status != SONDE_OK ? status : sonde_out_of_memory(error);
}
