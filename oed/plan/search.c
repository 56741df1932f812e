#include "oed/plan/search.h"

#include <math.h>
#include <string.h>

#include "oed/design/choice.h"
#include "oed/design/optimize.h"
#include "oed/plan/regret.h"
#include "oed/plan/scoring.h"

static const double default_curve[] = {0.1, 0.25, 0.5, 1, 2, 4}; /* times the budget */

/* The records of the searches, by regime and view. */
typedef struct {
  const sonde_plans *plans;
  double *best;   /* a plan, and the weights by site that are best for one measurement's precision */
  double *joint;  /* by view alone */
  double *rivals; /* the plan for KL, and one for each budget of the curve */
} findings;

/* One job's advisors, for the regimes from `first` on. */
typedef struct {
  const sonde_brief *brief;
  size_t count;
  sonde_advisor *advisors;
  double *counts, *design; /* by site, and by candidate */
  sonde_pool pool;
} panel;

static sonde_status open_panel(const sonde_plans *plans, size_t first, size_t count, panel *p, sonde_error *error)
{
  *p = (panel){.brief = &plans->brief};
  p->advisors = sonde_pool_take(&p->pool, count, 1, sizeof *p->advisors);
  p->counts = sonde_pool_doubles(&p->pool, p->brief->sites.count, 1);
  p->design = sonde_pool_doubles(&p->pool, p->brief->problem->samples.candidate_count, 1);
  if (p->pool.failed) return sonde_out_of_memory(error);
  for (size_t r = 0; r < count; r++)
    SONDE_TRY(sonde_advisor_open(&plans->regimes[first + r].estimation, &p->brief->sites, &p->brief->objective,
                                 &p->advisors[p->count++], error));
  return SONDE_OK;
}

static sonde_status close_panel(panel *p, sonde_status status)
{
  for (size_t r = 0; r < p->count; r++) sonde_advisor_close(&p->advisors[r]);
  sonde_pool_release(&p->pool);
  return status;
}

/* ---- One estimator for all regimes ---- */

/* The paper's estimator must hold for the sharpest plans that it would score: those for the objective and for KL, with
   the largest budget. The first try is rounded from even weights, which costs nothing and mostly settles it. */
static sonde_status vet_prior(const sonde_plans *plans, panel *p, bool *sound, sonde_error *error)
{
  const sonde_brief *b = p->brief;
  sonde_constraints widest = b->constraints;
  double *plan = sonde_pool_doubles(&p->pool, b->sites.count, 1);
  if (!plan) return sonde_out_of_memory(error);
  widest.budget = fmax(widest.budget, b->curve[b->curve_count - 1]);
  for (size_t trial = 0; trial < 3 && *sound; trial++) {
    const sonde_exchange_problem planning = {
        .constraints = trial == 1 ? &widest : &b->constraints,
        .surrogate = sonde_advisor_criterion(p->advisors, 0, trial == 1 ? SONDE_GUIDE : SONDE_KL_GUIDE)};
    for (size_t site = 0; site < b->sites.count; site++) p->counts[site] = 1;
    SONDE_TRY(trial ? sonde_exchange_search(&planning, plan, error)
                    : sonde_constraints_round(&b->constraints, p->counts, plan, error));
    sonde_sites_expand(&b->sites, b->problem->samples.candidate_count, sonde_plans_totals(plans, plan, 1, plan),
                       p->design);
    SONDE_TRY(sonde_prior_is_sound(p->advisors->estimation, (sonde_subset){.half = 2}, &b->objective, 1, p->design, 1,
                                   sound, error));
  }
  return SONDE_OK;
}

static sonde_status choose_method(sonde_plans *plans, sonde_error *error)
{
  const sonde_brief *b = &plans->brief;
  sonde_preference preference = b->preference;
  bool sound = true, open;
  preference.decides = sonde_objective_decides(&b->objective);
  for (size_t r = 0; r < b->regime_count; r++) {
    sonde_status status = sonde_analyst_start(&b->problem[r], &preference, &plans->regimes[r].estimation, &open, error);
    if (status != SONDE_OK) return b->names ? sonde_fail(error, status, "%s: %s", b->names[r], error->message) : status;
    SONDE_TRY(sonde_analyst_linearize(&plans->regimes[r].estimation, error));
    panel p;
    sound = sound && open;
    status = open_panel(plans, r, 1, &p, error);
    SONDE_TRY(close_panel(&p, status == SONDE_OK ? vet_prior(plans, &p, &sound, error) : status));
  }
  for (size_t r = 0; r < b->regime_count; r++) {
    if (sound) sonde_analyst_use_prior(&plans->regimes[r].estimation);
    plans->views = sonde_max(plans->views, plans->regimes[r].estimation.method->holds_out ? SONDE_MAX_VIEWS : 1);
  }
  return SONDE_OK;
}

/* ---- Searching ---- */

/* The paper's way is the rival: the weights, rounded. */
static sonde_status search(panel *p, const double *weights, sonde_criterion surrogate, sonde_criterion referee,
                           double *plan, sonde_error *error)
{
  SONDE_TRY(sonde_constraints_round(&p->brief->constraints, weights, p->counts, error));
  if (referee.context == surrogate.context) referee.function = NULL;
  return sonde_exchange_search(
      &(sonde_exchange_problem){&p->brief->constraints, surrogate, referee, p->counts, SONDE_THOROUGH_EFFORT}, plan,
      error);
}

static sonde_status search_regime(panel *p, size_t regime, size_t view, double *record, sonde_error *error)
{
  const sonde_brief *b = p->brief;
  const size_t K = b->problem->samples.candidate_count;
  const sonde_estimation *estimation = p->advisors->estimation;
  const sonde_subset subset = sonde_advisor_portion(p->advisors, view);
  double *weights = record + b->sites.count;
  if (b->optima && !subset.half)
    memcpy(p->design, b->optima + regime * K, K * sizeof *p->design);
  else
    SONDE_TRY(sonde_design_optimize(estimation, subset, &estimation->options, &b->objective, p->design,
                                    &(sonde_optimum){0}, error));
  for (size_t k = 0; k < K; k++) weights[b->sites.of[k]] += p->design[k];
  return search(p, weights, sonde_advisor_criterion(p->advisors, view, SONDE_GUIDE),
                sonde_advisor_criterion(p->advisors, view, SONDE_JUDGE), record, error);
}

static sonde_status find_best(const void *context, size_t index, double *record, sonde_error *error)
{
  const sonde_plans *plans = ((const findings *)context)->plans;
  panel p;
  const sonde_status status = open_panel(plans, index / plans->views, 1, &p, error);
  return close_panel(
      &p, status == SONDE_OK ? search_regime(&p, index / plans->views, index % plans->views, record, error) : status);
}

static const double *best_of(const findings *f, size_t regime, size_t view)
{
  return f->best + (regime * f->plans->views + view) * 2 * f->plans->brief.sites.count;
}

static sonde_status search_jointly(const findings *f, panel *p, size_t view, double *plan, sonde_error *error)
{
  const size_t S = p->brief->sites.count;
  double *weights = sonde_pool_doubles(&p->pool, S, 1);
  sonde_regret regrets[2];
  for (sonde_role role = SONDE_GUIDE; role <= SONDE_JUDGE; role++) {
    sonde_criterion *criteria = sonde_pool_take(&p->pool, p->count, 1, sizeof *criteria);
    double *best = sonde_pool_doubles(&p->pool, p->count, 1);
    regrets[role] = (sonde_regret){p->count, S, criteria, best, p->brief->worst, sonde_pool_doubles(&p->pool, S, 1)};
    if (p->pool.failed) return sonde_out_of_memory(error);
    for (size_t r = 0; r < p->count; r++) {
      criteria[r] = sonde_advisor_criterion(&p->advisors[r], view, role);
      SONDE_TRY(criteria[r].function(
          criteria[r].context, sonde_plans_totals(f->plans, best_of(f, r, view), 1, p->counts), &best[r], NULL, error));
    }
  }
  for (size_t i = 0; i < p->count * S; i++) weights[i % S] += best_of(f, i / S, view)[S + i % S];
  return search(p, weights, (sonde_criterion){sonde_regret_estimate, &regrets[SONDE_GUIDE]},
                (sonde_criterion){sonde_regret_estimate, &regrets[SONDE_JUDGE]}, plan, error);
}

static sonde_status find_joint(const void *context, size_t view, double *record, sonde_error *error)
{
  const findings *f = context;
  panel p;
  const sonde_status status = open_panel(f->plans, 0, f->plans->brief.regime_count, &p, error);
  return close_panel(&p, status == SONDE_OK ? search_jointly(f, &p, view, record, error) : status);
}

static sonde_status find_rival(const void *context, size_t index, double *record, sonde_error *error)
{
  const findings *f = context;
  const sonde_brief *b = &f->plans->brief;
  const size_t which = index % (1 + b->curve_count), row = index / (1 + b->curve_count);
  const size_t regime = row / f->plans->views, view = row % f->plans->views;
  sonde_constraints constraints = b->constraints;
  if (which) constraints.budget = b->curve[which - 1];
  if (sonde_constraints_check(&constraints, NULL) != SONDE_OK) return SONDE_OK;
  if (which ? constraints.budget == b->constraints.budget : b->objective.kl) {
    memcpy(record, best_of(f, regime, view), constraints.count * sizeof *record);
    return SONDE_OK;
  }
  panel p;
  sonde_status status = open_panel(f->plans, regime, 1, &p, error);
  if (status == SONDE_OK)
    status =
        sonde_exchange_search(&(sonde_exchange_problem){.constraints = &constraints,
                                                        .surrogate = sonde_advisor_criterion(
                                                            p.advisors, view, which ? SONDE_GUIDE : SONDE_KL_GUIDE)},
                              record, error);
  return close_panel(&p, status);
}

/* ---- The entries ---- */

static void spread_evenly(const sonde_constraints *constraints, double *plan)
{
  double price = 0;
  for (size_t k = 0; k < constraints->count; k++) price += constraints->cap[k] >= 1 ? constraints->cost[k] : 0;
  for (size_t k = 0; k < constraints->count; k++)
    plan[k] = constraints->cap[k] >= 1 ? fmin(constraints->budget / price, constraints->cap[k]) : 0;
}

static sonde_status fill_view(const findings *f, size_t regime, size_t view, sonde_entry *entries, sonde_error *error)
{
  const sonde_brief *b = &f->plans->brief;
  const size_t S = b->sites.count, bytes = S * sizeof(double);
  const double *rivals = f->rivals + (regime * f->plans->views + view) * (1 + b->curve_count) * S;
  memcpy(entries[SONDE_PLAN].counts + view * S, best_of(f, regime, view), bytes);
  memcpy(entries[SONDE_JOINT_PLAN].counts + view * S, f->joint + view * S, bytes);
  memcpy(entries[SONDE_KL_PLAN].counts + view * S, rivals, bytes);
  spread_evenly(&b->constraints, entries[SONDE_UNIFORM_PLAN].counts + view * S);
  for (size_t site = 0; site < S; site++)
    entries[SONDE_NOTHING].counts[view * S + site] = -b->constraints.installed[site];
  for (size_t i = 0; i < b->curve_count; i++)
    memcpy(entries[SONDE_CURVE + i].counts + view * S, rivals + (1 + i) * S, bytes);
  return sonde_constraints_round(&b->constraints, best_of(f, regime, view) + S,
                                 entries[SONDE_ROUNDED_PLAN].counts + view * S, error);
}

static sonde_status list_entries(const findings *f, sonde_plans *plans, size_t regime, sonde_error *error)
{
  const sonde_brief *b = &plans->brief;
  sonde_entry *entries = plans->regimes[regime].entries =
      sonde_pool_take(&plans->pool, plans->entry_count, 1, sizeof *entries);
  for (size_t i = 0; i < plans->entry_count && entries; i++)
    entries[i] = (sonde_entry){true, .counts = sonde_pool_doubles(&plans->pool, plans->views, b->sites.count)};
  if (!entries || plans->pool.failed) return sonde_out_of_memory(error);
  for (size_t view = 0; view < plans->views; view++) SONDE_TRY(fill_view(f, regime, view, entries, error));
  entries[SONDE_JOINT_PLAN].listed = b->regime_count > 1;
  entries[SONDE_KL_PLAN].listed = !b->objective.kl;
  double before = 0;
  for (sonde_entry *entry = entries + SONDE_CURVE; entry < entries + plans->entry_count; entry++) {
    const double spent = sonde_constraints_usage(&b->constraints, entry->counts).spent;
    entry->listed = spent != before;
    before = spent;
  }
  return SONDE_OK;
}

static sonde_status find_plans(sonde_plans *plans, sonde_runner runner, sonde_error *error)
{
  const sonde_brief *b = &plans->brief;
  const size_t S = b->sites.count, rows = b->regime_count * plans->views, rivals = rows * (1 + b->curve_count);
  const findings f = {plans, sonde_pool_doubles(&plans->pool, rows, 2 * S),
                      sonde_pool_doubles(&plans->pool, plans->views, S), sonde_pool_doubles(&plans->pool, rivals, S)};
  const sonde_batch best = {find_best, rows, 2 * S, f.best, 1};
  const sonde_batch others[] = {
      {find_joint, b->regime_count > 1 ? plans->views : 0, S, f.joint, 10.0 * (double)b->regime_count},
      {find_rival, rivals, S, f.rivals, 1}};
  if (plans->pool.failed) return sonde_out_of_memory(error);
  SONDE_TRY(runner.run(runner.context, &(sonde_round){"plans", &f, 1, &best}, error));
  SONDE_TRY(runner.run(runner.context, &(sonde_round){"their rivals", &f, SONDE_LENGTH(others), others}, error));
  for (size_t r = 0; r < b->regime_count; r++) SONDE_TRY(list_entries(&f, plans, r, error));
  return SONDE_OK;
}

sonde_status sonde_plans_make(const sonde_brief *brief, sonde_runner runner, sonde_plans *plans, sonde_error *error)
{
  *plans = (sonde_plans){.brief = *brief};
  plans->regimes = sonde_pool_take(&plans->pool, brief->regime_count, 1, sizeof *plans->regimes);
  double *curve = sonde_pool_doubles(&plans->pool, SONDE_LENGTH(default_curve), 1);
  if (plans->pool.failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < SONDE_LENGTH(default_curve); i++) curve[i] = default_curve[i] * brief->constraints.budget;
  if (!brief->curve_count) plans->brief.curve = curve, plans->brief.curve_count = SONDE_LENGTH(default_curve);
  plans->entry_count = SONDE_CURVE + plans->brief.curve_count;
  SONDE_TRY(choose_method(plans, error));
  SONDE_TRY(find_plans(plans, runner, error));
  return sonde_plans_score(plans, runner, error);
}

void sonde_plans_close(sonde_plans *plans)
{
  for (size_t r = 0; plans->regimes && r < plans->brief.regime_count; r++)
    sonde_analyst_close(&plans->regimes[r].estimation);
  sonde_pool_release(&plans->pool);
}
