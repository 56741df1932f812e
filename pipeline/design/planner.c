#include "pipeline/design/planner.h"

#include <string.h>

#include "oed/plan/scoring.h"
#include "oed/plan/search.h"
#include "pipeline/design/terms.h"
#include "pipeline/io/sites.h"
#include "pipeline/io/text.h"
#include "pipeline/results/warnings.h"

static const char *const plan_names[] = {"plan", "joint", "rounded", "kl", "uniform"};

typedef struct {
  const sonde_deployment_request *request;
  sonde_site_list list;
  sonde_plans plans;
  size_t K;
  double *totals, *design; /* by site, and by candidate */
  sonde_pool pool;
} planner;

static sonde_status run_round(void *context, const sonde_round *round, sonde_error *error)
{
  planner *p = context;
  const sonde_journal *journals = p->request->journal;
  const sonde_journal own = {journals ? journals->folder : NULL,
                             sonde_text_format(&p->pool, "%s-%s", journals ? journals->name : "", round->name)};
  return sonde_jobs_run(p->request->team, round, own.folder, journals ? &own : NULL, error);
}

static sonde_status make_plans(planner *p, sonde_error *error)
{
  const sonde_deployment_request *request = p->request;
  const sonde_deployment *terms = request->terms;
  sonde_problem *known = sonde_pool_take(&p->pool, request->regime_count, 1, sizeof *known);
  sonde_brief brief = {request->regime_count,
                       known,
                       request->names,
                       request->preference,
                       .curve_count = terms->curve.count,
                       .curve = terms->curve.items,
                       .worst = request->regime_count > 1 && !strcmp(terms->across_regimes, "worst"),
                       .optima = request->optima};
  SONDE_TRY(sonde_objective_parse(terms->objective, &brief.objective, error));
  SONDE_TRY(sonde_sites_gather(&request->caches->candidates, request->caches->installed, &p->pool, &p->list, error));
  SONDE_TRY(sonde_terms_resolve(terms, &p->list.points, &p->pool, &brief.constraints, error));
  brief.sites = (sonde_sites){brief.constraints.count, p->list.of};
  p->totals = sonde_pool_doubles(&p->pool, brief.sites.count, 1);
  p->design = sonde_pool_doubles(&p->pool, p->K, 1);
  if (p->pool.failed) return sonde_out_of_memory(error);
  for (size_t r = 0; r < request->regime_count; r++) known[r] = sonde_cache_problem(&request->caches[r]);
  return sonde_plans_make(&brief, (sonde_runner){run_round, p}, &p->plans, error);
}

/* ---- As JSON ---- */

static json_t *by_candidate(const planner *p, const double *counts)
{
  return sonde_json_counts(sonde_sites_expand(&p->plans.brief.sites, p->K, counts, p->design), p->K);
}

static json_t *describe_gain(const planner *p, size_t regime, size_t rival)
{
  double doubt;
  const double gain = sonde_plans_gain(&p->plans, regime, (sonde_entry_kind)rival, &doubt);
  return json_pack("{s:f, s:f}", "value", gain, "standard_error", doubt);
}

/* A plan without a name lies on the curve. */
static json_t *describe_entry(const planner *p, size_t regime, size_t index)
{
  const sonde_entry *entry = &p->plans.regimes[regime].entries[index];
  const sonde_constraints *constraints = &p->plans.brief.constraints;
  const char *name = index < SONDE_LENGTH(plan_names) ? plan_names[index] : NULL;
  const bool whole = index != SONDE_UNIFORM_PLAN;
  const double *totals = sonde_plans_totals(&p->plans, entry->counts, 1, p->totals);
  return json_pack(
      "{s:s*, s:o*, s:o*, s:f, s:f, s:f, s:o, s:o*}", "name", name, "counts", whole ? by_candidate(p, totals) : NULL,
      "site_counts", whole && p->list.grouped ? sonde_json_counts(totals, constraints->count) : NULL, "spent",
      sonde_constraints_usage(constraints, entry->counts).spent, "value", entry->score.values[0], "standard_error",
      sonde_estimate_error(&entry->score, 0, NULL, 0), "ess", sonde_json_ess(entry->score.ess), "gain",
      name && index != SONDE_PLAN ? describe_gain(p, regime, index) : NULL);
}

static json_t *describe_regime(const planner *p, size_t r)
{
  const sonde_regime_plans *regime = &p->plans.regimes[r];
  const size_t S = p->plans.brief.sites.count, Q = p->request->caches->receptors.count;
  const double needed = sonde_runs_needed(&regime->summary);
  json_t *plans = json_array(), *curve = json_array(), *warnings = json_array();
  for (size_t i = 0; i < p->plans.entry_count; i++) {
    json_t **list = i < SONDE_PRESENT ? &plans : &curve;
    if (regime->entries[i].listed && i != SONDE_NOTHING) *list = sonde_json_extend(*list, describe_entry(p, r, i));
  }
  sonde_plans_warn(&p->plans, r, sonde_warnings_listener(warnings));
  return json_pack("{s:s, s:s, s:o, s:o, s:o, s:o, s:o, s:{s:o, s:o, s:o}, s:o*}", "name", p->request->names[r],
                   "estimator", regime->estimation.method->name, "plans", plans, "curve", curve, "worth",
                   sonde_json_numbers(regime->worth, S), "loss", sonde_json_numbers(regime->loss, S), "warnings",
                   warnings, "forecasts", "prior", sonde_json_numbers(regime->entries[SONDE_NOTHING].score.stds, Q),
                   "present", sonde_json_numbers(regime->entries[SONDE_PRESENT].score.stds, Q), "planned",
                   sonde_json_numbers(regime->entries[SONDE_PLAN].score.stds, Q), "runs_needed",
                   needed > 0 ? json_integer((json_int_t)needed) : NULL);
}

static json_t *describe_sites(const planner *p)
{
  const sonde_constraints *constraints = &p->plans.brief.constraints;
  json_t *of = json_array();
  for (size_t k = 0; k < p->K; k++) of = sonde_json_extend(of, json_integer((json_int_t)p->list.of[k]));
  return json_pack("{s:o, s:o, s:o}", "names", sonde_json_texts(p->list.points.names, constraints->count), "installed",
                   sonde_json_counts(constraints->installed, constraints->count), "of", of);
}

static json_t *describe(const planner *p)
{
  const sonde_deployment *terms = p->request->terms;
  const sonde_brief *brief = &p->plans.brief;
  const sonde_points *receptors = &p->request->caches->receptors;
  json_t *regimes = json_array();
  for (size_t r = 0; r < brief->regime_count; r++) regimes = sonde_json_extend(regimes, describe_regime(p, r));
  return json_pack("{s:s, s:b, s:o*, s:f, s:o, s:s?, s:o*, s:o, s:o}", "objective", terms->objective, "goal_oriented",
                   !brief->objective.kl, "chance", sonde_objective_decides(&brief->objective) ? json_true() : NULL,
                   "budget", terms->budget, "installed", by_candidate(p, brief->constraints.installed),
                   "across_regimes", brief->regime_count > 1 ? terms->across_regimes : NULL, "sites",
                   p->list.grouped ? describe_sites(p) : NULL, "receptors",
                   sonde_json_texts(receptors->names, receptors->count), "regimes", regimes);
}

sonde_status sonde_deployment_plan(const sonde_deployment_request *request, json_t **plans, sonde_error *error)
{
  planner p = {request, .K = request->caches->candidates.count};
  const sonde_status status = make_plans(&p, error);
  *plans = status == SONDE_OK ? describe(&p) : NULL;
  sonde_plans_close(&p.plans);
  sonde_pool_release(&p.pool);
  return *plans || status != SONDE_OK ? status : sonde_out_of_memory(error);
}
