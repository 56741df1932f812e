#include "pipeline/design/planner.h"

#include <string.h>

#include "oed/design/regret.h"
#include "oed/methods/choice.h"
#include "oed/methods/optimize.h"
#include "pipeline/cache/knowledge.h"
#include "pipeline/design/scoring.h"
#include "pipeline/design/terms.h"
#include "pipeline/io/sites.h"

static const double default_curve[] = {0.1, 0.25, 0.5, 1, 2, 4}; /* times the budget */

typedef struct {
  const sonde_plan_request *request;
  sonde_objective objective;
  sonde_site_list list;
  sonde_sites sites;
  sonde_limits limits;
  size_t curve_count;
  double *curve;
  sonde_analyst *analysts;
  sonde_advisor *advisors;
  size_t views;            /* the most that any advisor has */
  double *weights, *plans; /* for each regime, and then for all together: a row of sites for each view */
  double *rival, *design;  /* by site, and by candidate */
  sonde_progress progress;
  sonde_pool pool;
  sonde_error *error;
} planner;

static double *row_of(const planner *p, double *table, size_t regime, size_t view)
{
  return table + (regime * SONDE_MAX_VIEWS + view) * p->sites.count;
}

static double *with_installed(planner *p, const double *plan)
{
  for (size_t site = 0; site < p->sites.count; site++) p->rival[site] = plan[site] + p->limits.installed[site];
  return p->rival;
}

/* ---- One estimator for all regimes ---- */

static sonde_status open_advisor(planner *p, size_t r)
{
  sonde_advisor_close(&p->advisors[r]);
  SONDE_TRY(sonde_analyst_linearize(&p->analysts[r], p->error));
  return sonde_advisor_open(&p->analysts[r], &p->sites, &p->objective, &p->advisors[r], p->error);
}

/* The paper's estimator must hold for the sharpest plans that it would score: those for the objective and for KL, with
   the largest budget. The first try is rounded from even weights, which costs nothing and mostly settles it. */
static sonde_status vet_prior(planner *p, size_t r, bool *sound)
{
  sonde_limits limits = p->limits;
  if (p->curve[p->curve_count - 1] > limits.budget) limits.budget = p->curve[p->curve_count - 1];
  double *plan = row_of(p, p->plans, r, 0);
  for (size_t trial = 0; trial < 3 && *sound; trial++) {
    const sonde_criterion guide =
        sonde_advisor_criterion(&p->advisors[r], 0, trial == 1 ? SONDE_GUIDE : SONDE_KL_GUIDE);
    for (size_t site = 0; site < limits.count; site++) p->rival[site] = 1;
    SONDE_TRY(trial ? sonde_plan(&(sonde_planning){.limits = trial == 1 ? &limits : &p->limits, .guide = guide}, plan,
                                 p->error)
                    : sonde_limits_round(&p->limits, p->rival, plan, p->error));
    sonde_sites_expand(&p->sites, p->request->caches->candidates.count, with_installed(p, plan), p->design);
    SONDE_TRY(sonde_prior_is_sound(&p->analysts[r], (sonde_portion){.half = 2}, &p->objective, 1, p->design, 1, sound,
                                   p->error));
  }
  return SONDE_OK;
}

static sonde_status choose_method(planner *p)
{
  const size_t count = p->request->regime_count;
  bool sound = true;
  for (size_t r = 0; r < count; r++) {
    const sonde_knowledge known = sonde_cache_knowledge(&p->request->caches[r]);
    sonde_preference preference = p->request->preference;
    bool open;
    preference.decides = sonde_objective_decides(&p->objective);
    const sonde_status status = sonde_analyst_start(&known, &preference, &p->analysts[r], &open, p->error);
    if (status != SONDE_OK) return sonde_fail(p->error, status, "%s: %s", p->request->names[r], p->error->message);
    SONDE_TRY(open_advisor(p, r));
    sound = sound && open;
    SONDE_TRY(vet_prior(p, r, &sound));
  }
  for (size_t r = 0; r < count; r++) {
    if (sound) sonde_analyst_use_prior(&p->analysts[r]);
    if (sound) SONDE_TRY(open_advisor(p, r));
    p->views = sonde_max(p->views, p->advisors[r].view_count);
  }
  return SONDE_OK;
}

/* ---- Searching ---- */

/* The paper's way is the rival: weights for one measurement's precision, rounded. */
static sonde_status search(planner *p, size_t row, size_t view, sonde_criterion guide, sonde_criterion judge)
{
  SONDE_TRY(sonde_limits_round(&p->limits, row_of(p, p->weights, row, view), p->rival, p->error));
  if (judge.context == guide.context) judge.function = NULL;
  SONDE_TRY(sonde_plan(&(sonde_planning){&p->limits, guide, judge, p->rival, SONDE_THOROUGH_EFFORT},
                       row_of(p, p->plans, row, view), p->error));
  sonde_progress_step(&p->progress, (row < p->request->regime_count ? 1 : (double)row) / (double)p->views);
  return SONDE_OK;
}

static sonde_status search_regime(planner *p, size_t r, size_t view)
{
  const size_t K = p->request->caches->candidates.count;
  const sonde_analyst *analyst = &p->analysts[r];
  sonde_advisor *advisor = &p->advisors[r];
  const sonde_portion portion = sonde_advisor_portion(advisor, view);
  if (p->request->optima && !portion.half)
    memcpy(p->design, p->request->optima + r * K, K * sizeof *p->design);
  else
    SONDE_TRY(sonde_analyst_optimize(analyst, portion, &analyst->options, &p->objective, p->design, &(sonde_optimum){0},
                                     p->error));
  for (size_t k = 0; k < K; k++) row_of(p, p->weights, r, view)[p->sites.of[k]] += p->design[k];
  return search(p, r, view, sonde_advisor_criterion(advisor, view, SONDE_GUIDE),
                sonde_advisor_criterion(advisor, view, SONDE_JUDGE));
}

static sonde_status search_jointly(planner *p, size_t view)
{
  const size_t count = p->request->regime_count, S = p->sites.count;
  sonde_regret regrets[2];
  for (sonde_role role = SONDE_GUIDE; role <= SONDE_JUDGE; role++) {
    sonde_criterion *criteria = sonde_pool_take(&p->pool, count, 1, sizeof *criteria);
    double *best = sonde_pool_doubles(&p->pool, count, 1);
    regrets[role] = (sonde_regret){count,
                                   S,
                                   criteria,
                                   best,
                                   !strcmp(p->request->terms->across_regimes, "worst"),
                                   sonde_pool_doubles(&p->pool, S, 1)};
    if (p->pool.failed) return sonde_out_of_memory(p->error);
    for (size_t r = 0; r < count; r++) {
      criteria[r] = sonde_advisor_criterion(&p->advisors[r], view, role);
      SONDE_TRY(criteria[r].function(criteria[r].context, with_installed(p, row_of(p, p->plans, r, view)), &best[r],
                                     NULL, p->error));
    }
  }
  for (size_t i = 0; i < count * S; i++)
    row_of(p, p->weights, count, view)[i % S] += row_of(p, p->weights, i / S, view)[i % S];
  return search(p, count, view, (sonde_criterion){sonde_regret_estimate, &regrets[SONDE_GUIDE]},
                (sonde_criterion){sonde_regret_estimate, &regrets[SONDE_JUDGE]});
}

/* ---- The whole ---- */

static sonde_status prepare(planner *p)
{
  const sonde_deployment *terms = p->request->terms;
  const sonde_cache *first = p->request->caches;
  const size_t rows = (p->request->regime_count + 1) * SONDE_MAX_VIEWS;
  SONDE_TRY(sonde_objective_parse(terms->objective, &p->objective, p->error));
  SONDE_TRY(sonde_sites_gather(&first->candidates, first->installed, &p->pool, &p->list, p->error));
  SONDE_TRY(sonde_terms_resolve(terms, &p->list.points, &p->pool, &p->limits, p->error));
  p->sites = (sonde_sites){p->limits.count, p->list.of};
  p->weights = sonde_pool_doubles(&p->pool, rows, p->sites.count);
  p->plans = sonde_pool_doubles(&p->pool, rows, p->sites.count);
  p->rival = sonde_pool_doubles(&p->pool, p->sites.count, 1);
  p->design = sonde_pool_doubles(&p->pool, first->candidates.count, 1);
  p->curve_count = terms->curve.count ? terms->curve.count : SONDE_LENGTH(default_curve);
  p->curve = sonde_pool_doubles(&p->pool, p->curve_count, 1);
  if (p->pool.failed) return sonde_out_of_memory(p->error);
  for (size_t i = 0; i < p->curve_count; i++)
    p->curve[i] = terms->curve.count ? terms->curve.items[i] : default_curve[i] * terms->budget;
  return SONDE_OK;
}

static json_t *describe_sites(const planner *p)
{
  json_t *of = json_array();
  for (size_t k = 0; k < p->request->caches->candidates.count; k++)
    of = sonde_json_extend(of, json_integer((json_int_t)p->sites.of[k]));
  return json_pack("{s:o, s:o, s:o}", "names", sonde_json_texts(p->list.points.names, p->sites.count), "installed",
                   sonde_json_counts(p->limits.installed, p->sites.count), "of", of);
}

static json_t *describe_terms(planner *p)
{
  const sonde_deployment *terms = p->request->terms;
  const sonde_cache *first = p->request->caches;
  const double *installed = sonde_sites_expand(&p->sites, first->candidates.count, p->limits.installed, p->design);
  return json_pack("{s:s, s:b, s:o*, s:f, s:o, s:s?, s:o*, s:o, s:[]}", "objective", terms->objective, "goal_oriented",
                   !p->objective.kl, "chance", sonde_objective_decides(&p->objective) ? json_true() : NULL, "budget",
                   terms->budget, "installed", sonde_json_counts(installed, first->candidates.count), "across_regimes",
                   p->request->regime_count > 1 ? terms->across_regimes : NULL, "sites",
                   p->list.grouped ? describe_sites(p) : NULL, "receptors",
                   sonde_json_texts(first->receptors.names, first->receptors.count), "regimes");
}

static sonde_status run(planner *p, json_t **plans)
{
  const size_t count = p->request->regime_count;
  const bool joint = count > 1;
  SONDE_TRY(prepare(p));
  *plans = describe_terms(p);
  if (!*plans) return sonde_out_of_memory(p->error);
  p->progress = sonde_progress_start("plans", (3.0 + joint) * (double)count, true);
  SONDE_TRY(choose_method(p));
  for (size_t view = 0; view < p->views; view++) {
    for (size_t r = 0; r < count; r++) SONDE_TRY(search_regime(p, r, view));
    if (joint) SONDE_TRY(search_jointly(p, view));
  }
  for (size_t r = 0; r < count; r++) {
    json_t *regime = json_pack("{s:s, s:s}", "name", p->request->names[r], "estimator", p->analysts[r].method->name);
    if (json_array_append_new(json_object_get(*plans, "regimes"), regime) != 0) return sonde_out_of_memory(p->error);
    const sonde_scoring scoring = {&p->advisors[r],
                                   &p->limits,
                                   row_of(p, p->plans, r, 0),
                                   joint ? row_of(p, p->plans, count, 0) : NULL,
                                   row_of(p, p->weights, r, 0),
                                   p->curve_count,
                                   p->curve,
                                   p->list.grouped,
                                   &p->progress};
    SONDE_TRY(sonde_plans_score(&scoring, regime, p->error));
  }
  return SONDE_OK;
}

sonde_status sonde_deployment_plan(const sonde_plan_request *request, json_t **plans, sonde_error *error)
{
  planner p = {.request = request, .error = error};
  *plans = NULL;
  p.analysts = sonde_pool_take(&p.pool, request->regime_count, 1, sizeof *p.analysts);
  p.advisors = sonde_pool_take(&p.pool, request->regime_count, 1, sizeof *p.advisors);
  const sonde_status status = p.pool.failed ? sonde_out_of_memory(error) : run(&p, plans);
  sonde_progress_finish(&p.progress, status == SONDE_OK);
  for (size_t r = 0; p.analysts && p.advisors && r < request->regime_count; r++) {
    sonde_advisor_close(&p.advisors[r]);
    sonde_analyst_close(&p.analysts[r]);
  }
  sonde_pool_release(&p.pool);
  if (status == SONDE_OK) return SONDE_OK;
  json_decref(*plans);
  *plans = NULL;
  return status;
}
