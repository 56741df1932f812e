/* The jobs that find the plans: first each regime's best, and then those that need it. */
#include <string.h>

#include "oed/plan/constraints.h"
#include "oed/plan/exchange.h"
#include "oed/plan/facilities.h"
#include "oed/plan/plans.h"

#define WIDEST 4        /* times the budget: the end of the usual curve */
#define NEGLIGIBLE 3e-4 /* information of one site, in units of the prior's */

/* ---- One estimator for all regimes ---- */

/* A cheaper estimator must hold for the most informative plans that it might score: those for KL and for the objective
   at the curve's end, whether they are wanted or not. The first try is rounded from even weights, which costs nothing
   and mostly settles it. */
static sonde_status test_cheaper(const sonde_plans *plans, size_t regime, sonde_error *error)
{
  const sonde_planning *p = &plans->planning;
  sonde_estimation *e = &plans->regimes[regime].estimation;
  sonde_constraints widest = p->constraints;
  SONDE_SCRATCH(pool);
  double *plan, *even, *design;
  SONDE_POOL_ARRAYS(&pool, widest.candidate_count, 1, &plan, &even, &design);
  if (pool.failed) return sonde_out_of_memory(error);
  for (size_t site = 0; site < widest.count; site++) even[site] = 1;
  widest.budget = p->curve_count ? fmax(widest.budget, p->curve[p->curve_count - 1]) : WIDEST * widest.budget;
  for (size_t trial = 0; trial < 3 && e->cheaper; trial++) {
    sonde_exchange_problem problem = {.constraints = trial == 1 ? &widest : &p->constraints};
    if (trial)
      SONDE_TRY(sonde_plan_criterion(plans, regime, 0, trial == 1 ? SONDE_SURROGATE : SONDE_KL_SURROGATE, &pool,
                                     &problem.surrogate, error));
    SONDE_TRY(trial ? sonde_exchange_search(&problem, plan, error)
                    : sonde_constraints_round(&p->constraints, even, plan, error));
    const sonde_request request = {&p->objective, 1, sonde_estimator_validation(e->cheaper).score,
                                   .design = sonde_plan_design(&p->constraints, plan, design)};
    SONDE_TRY(sonde_estimation_test_cheaper(e, &request, 1, error));
  }
  return SONDE_OK;
}

/* A site's lost information grows with its count. */
static sonde_status group_by_site(const sonde_constraints *c, sonde_estimation *e, sonde_pool *pool, sonde_error *error)
{
  double most = 1;
  if (e->question == SONDE_SCENARIOS) return SONDE_OK;
  for (size_t site = 0; site < c->count; site++)
    most = fmax(most, c->installed[site] + fmin(c->cap[site], WIDEST * c->budget / c->cost[site]));
  e->sites = (sonde_groups){c->count, c->site_of, NEGLIGIBLE / most};
  return sonde_jacobians_group(&e->jacobians, &e->sites, pool, &e->by_site, error);
}

sonde_status sonde_plans_open(const sonde_planning *p, sonde_pool *pool, sonde_plans *plans, sonde_error *error)
{
  bool cheaper = true;
  *plans = (sonde_plans){*p, 1, .regimes = sonde_pool_take(pool, p->regime_count, 1, sizeof *plans->regimes)};
  if (!plans->regimes) return sonde_out_of_memory(error);
  for (size_t r = 0; r < p->regime_count; r++) {
    sonde_estimation *e = &plans->regimes[r].estimation;
    const sonde_status status =
        sonde_estimation_open(&p->problems[r], &p->preference, &p->objective, 1, pool, e, error);
    if (status != SONDE_OK) return p->names ? sonde_fail(error, status, "%s: %s", p->names[r], error->message) : status;
    SONDE_TRY(sonde_estimation_linearize(e, pool, error));
    SONDE_TRY(group_by_site(&p->constraints, e, pool, error));
    if (cheaper) SONDE_TRY(test_cheaper(plans, r, error));
    cheaper = cheaper && e->cheaper;
  }
  for (sonde_regime_plans *regime = plans->regimes; regime < plans->regimes + p->regime_count; regime++) {
    if (cheaper) regime->estimation.type = regime->estimation.cheaper;
    plans->rows = sonde_max(plans->rows, 1 + sonde_estimator_validation(regime->estimation.type).folds);
  }
  return SONDE_OK;
}

/* ---- The jobs ---- */

typedef struct {
  const sonde_plans *plans;
  double *best; /* by regime and row: a plan, the best continuous weights by site, a lower bound and the plan's value */
} findings;

static const double *best_of(const findings *f, size_t regime, size_t row)
{
  return f->best + (regime * f->plans->rows + row) * (2 * f->plans->planning.constraints.count + 2);
}

/* For scenarios, in `count` regimes from that one on. A thorough search in one starts from the best row too, which
   takes the weights' place in its record. */
static sonde_status place_facilities(const sonde_plans *plans, size_t regime, size_t count, const sonde_constraints *c,
                                     sonde_facility_search how, double *record, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  sonde_impacts *regimes = sonde_pool_take(&pool, count, 1, sizeof *regimes);
  sonde_facilities facilities;
  const bool whole = how.thorough && count == 1;
  if (!regimes) return sonde_out_of_memory(error);
  for (size_t r = 0; r < count; r++) {
    const sonde_estimation *e = &plans->regimes[regime + r].estimation;
    regimes[r] = (sonde_impacts){&e->problem.scenarios, &plans->planning.objective, sonde_plan_subset(e, 0).half};
  }
  SONDE_TRY(sonde_facilities_create(count, regimes, c, &pool, &facilities, error));
  if (whole) SONDE_TRY(sonde_facilities_row(&facilities, record + c->count, error));
  how.start = whole ? record + c->count : NULL, how.seed = plans->planning.preference.seed;
  SONDE_TRY(sonde_facilities_search(&facilities, &how, record, whole ? record + 2 * c->count : NULL, error));
  if (!whole) return SONDE_OK;
  double *impacts = sonde_pool_doubles(&pool, facilities.count, 1), *value = record + 2 * c->count + 1, present = 0;
  sonde_atom *atoms = sonde_pool_take(&pool, facilities.count, 1, sizeof *atoms);
  if (pool.failed) return sonde_out_of_memory(error);
  sonde_facilities_serve(&facilities, record, impacts);
  for (size_t n = 0; n < facilities.count; n++) present += facilities.weights[n] * facilities.bases[n];
  /* Losses are relative to it, so it is kept from 0. */
  *value =
      fmax(sonde_impacts_risk(regimes->objective, facilities.count, impacts, facilities.weights, atoms, &(double){0}),
           0.01 * present + 1 / SONDE_LARGEST);
  return SONDE_OK;
}

/* The paper's way, which rounds the weights, is the baseline. Weights say nothing about schedules. */
static sonde_status search(const sonde_constraints *c, const double *weights, const sonde_criterion criteria[2],
                           sonde_pool *pool, double *plan, sonde_error *error)
{
  double *rounded = sonde_pool_doubles(pool, c->count, 1);
  if (!rounded) return sonde_out_of_memory(error);
  if (!c->scheduled) SONDE_TRY(sonde_constraints_round(c, weights, rounded, error));
  const sonde_exchange_problem problem = {c, criteria[SONDE_SURROGATE], criteria[SONDE_REFEREE],
                                          c->scheduled ? NULL : rounded, SONDE_THOROUGH_EFFORT};
  return sonde_exchange_search(&problem, plan, error);
}

/* Where caps force measurements onto sites without weight, those are ranked by the relaxation, not by their order. */
static sonde_status rank_unweighted(const sonde_constraints *c, sonde_criterion surrogate, double *weights,
                                    sonde_error *error)
{
  SONDE_SCRATCH(pool);
  double *plan = sonde_pool_doubles(&pool, c->count, 1), least = 1;
  bool forced = false;
  if (!plan) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_constraints_round(c, weights, plan, error));
  for (size_t site = 0; site < c->count; site++) {
    forced |= plan[site] > 0 && weights[site] == 0;
    if (weights[site] > 0) least = fmin(least, weights[site]);
  }
  if (!forced) return SONDE_OK;
  SONDE_TRY(sonde_plan_relax(c, surrogate, plan, error));
  for (size_t site = 0; site < c->count; site++)
    if (weights[site] == 0) weights[site] = 1e-9 * least * plan[site] / (1 + plan[site]);
  return SONDE_OK;
}

static bool applies(const sonde_planning *p, size_t regime, size_t kind)
{
  const sonde_constraints *c = &p->constraints;
  const bool of_scenarios = sonde_objective_of_scenarios(&p->objective);
  bool placed = false, drilled = false, existing = false;
  if (kind == SONDE_PLAN || kind == SONDE_JOINT_PLAN) return kind == SONDE_PLAN || p->regime_count > 1;
  if (kind >= SONDE_PRESENT) return kind >= SONDE_CURVE || p->wanted[kind];
  for (size_t site = 0; site < c->count; site++) {
    placed |= !isnan(c->x[site]), drilled |= c->drilling[site] > 0;
    existing |= c->existing[site] && c->installed[site] == 0;
  }
  if (kind == SONDE_PROGRAMME) return p->wanted[kind] && existing;
  if (!p->wanted[kind] || p->idle || of_scenarios != (kind == SONDE_ROW_PLAN)) return false;
  if (kind == SONDE_ROW_PLAN) return placed;
  if (kind != SONDE_KNOWN_FLOW_PLAN) return !c->scheduled && !(drilled && kind == SONDE_UNIFORM_PLAN);
  return p->problems[regime].known_flow.operations && !p->problems[regime].measurement_count &&
         !sonde_objective_decides(&p->objective);
}

static sonde_status find_best(const void *context, size_t index, double *record, sonde_error *error)
{
  const sonde_plans *plans = ((const findings *)context)->plans;
  const sonde_planning *p = &plans->planning;
  const size_t regime = index / plans->rows, row = index % plans->rows, K = p->constraints.candidate_count;
  const sonde_estimation *e = &plans->regimes[regime].estimation;
  const sonde_subset subset = sonde_plan_subset(e, row);
  sonde_criterion criteria[2];
  SONDE_SCRATCH(pool);
  double *design = sonde_pool_doubles(&pool, K, 1), *weights = record + p->constraints.count;
  weights[p->constraints.count] = NAN;
  if (p->idle) return SONDE_OK;
  const bool settled = p->chosen && row == 0 && p->regime_count == 1;
  if (settled) memcpy(record, p->chosen, p->constraints.count * sizeof *record);
  if (settled && !applies(p, regime, SONDE_ROUNDED_PLAN)) return SONDE_OK;
  if (e->question == SONDE_SCENARIOS)
    return place_facilities(plans, regime, 1, &p->constraints, (sonde_facility_search){.thorough = true}, record,
                            error);
  for (sonde_role role = SONDE_SURROGATE; role <= SONDE_REFEREE; role++)
    SONDE_TRY(sonde_plan_criterion(plans, regime, row, role, &pool, &criteria[role], error));
  if (p->constraints.scheduled) return search(&p->constraints, NULL, criteria, &pool, record, error);
  if (p->optima && !subset.half)
    memcpy(design, p->optima + regime * K, K * sizeof *design);
  else
    SONDE_TRY(p->optimize(e, subset, NULL, &p->objective, design, &(sonde_optimum){0}, error));
  for (size_t k = 0; k < K; k++) weights[p->constraints.site_of[k]] += design[k];
  SONDE_TRY(rank_unweighted(&p->constraints, criteria[SONDE_SURROGATE], weights, error));
  return settled ? SONDE_OK : search(&p->constraints, weights, criteria, &pool, record, error);
}

static sonde_status find_joint(const void *context, size_t row, double *record, sonde_error *error)
{
  const findings *f = context;
  const sonde_planning *p = &f->plans->planning;
  const size_t S = p->constraints.count, count = p->regime_count;
  SONDE_SCRATCH(pool);
  sonde_criterion *own = sonde_pool_take(&pool, 2, count, sizeof *own), joint[2];
  double *best = sonde_pool_doubles(&pool, 2, count), *weights = sonde_pool_doubles(&pool, 2, S);
  sonde_regret regrets[2];
  if (pool.failed) return sonde_out_of_memory(error);
  if (p->chosen && row == 0) memcpy(record, p->chosen, S * sizeof *record);
  if (p->idle || (p->chosen && row == 0)) return SONDE_OK;
  if (f->plans->regimes->estimation.question == SONDE_SCENARIOS) {
    for (size_t r = 0; r < count; r++) best[r] = best_of(f, r, row)[2 * S + 1];
    return place_facilities(f->plans, 0, count, &p->constraints,
                            (sonde_facility_search){best, p->worst, .thorough = true}, record, error);
  }
  for (size_t i = 0; i < 2 * count; i++) {
    const size_t role = i / count, regime = i % count;
    SONDE_TRY(sonde_plan_criterion(f->plans, regime, row, (sonde_role)role, &pool, &own[i], error));
    if (!own[i].function) own[i] = own[regime];
    SONDE_TRY(sonde_plan_value(&p->constraints, own[i], best_of(f, regime, row), &best[i], error));
    regrets[role] = (sonde_regret){count, S, own + role * count, best + role * count, p->worst, weights + S};
    joint[role] = (sonde_criterion){sonde_regret_estimate, &regrets[role]};
  }
  for (size_t i = 0; i < count * S; i++) weights[i % S] += best_of(f, i / S, row)[S + i % S];
  return search(&p->constraints, weights, joint, &pool, record, error);
}

static void spread_evenly(const sonde_constraints *c, double *plan)
{
  for (size_t site = 0; site < c->count; site++) plan[site] = c->cap[site] >= 1;
  const double share = c->budget / sonde_plan_cost(c, plan);
  for (size_t site = 0; site < c->count; site++) plan[site] *= fmin(share, c->cap[site]);
}

/* The plan of one who takes the flow as known. */
static sonde_status find_known_flow(const sonde_plans *plans, size_t regime, double *record, sonde_error *error)
{
  sonde_plans own = *plans;
  sonde_regime_plans known = {0};
  sonde_problem problem = plans->planning.problems[regime];
  sonde_exchange_problem search = {&own.planning.constraints, .effort = SONDE_THOROUGH_EFFORT};
  SONDE_SCRATCH(pool);
  own.regimes = &known, own.planning.preference.estimator = NULL;
  problem.forward = problem.known_flow, problem.realizations = NULL, problem.realization_count = 0;
  SONDE_TRY(sonde_estimation_open(&problem, &own.planning.preference, &own.planning.objective, 1, &pool,
                                  &known.estimation, error));
  SONDE_TRY(sonde_estimation_linearize(&known.estimation, &pool, error));
  SONDE_TRY(group_by_site(&own.planning.constraints, &known.estimation, &pool, error));
  SONDE_TRY(sonde_plan_criterion(&own, 0, 0, SONDE_SURROGATE, &pool, &search.surrogate, error));
  return sonde_exchange_search(&search, record, error);
}

/* The records are by entry, regime and row. */
static sonde_status find_entry(const void *context, size_t index, double *record, sonde_error *error)
{
  const findings *f = context;
  const sonde_planning *p = &f->plans->planning;
  const size_t row = index % f->plans->rows, regime = index / f->plans->rows % p->regime_count;
  const size_t kind = index / f->plans->rows / p->regime_count;
  const double *best = best_of(f, regime, row);
  sonde_constraints c = p->constraints;
  sonde_exchange_problem problem = {.constraints = &c};
  SONDE_SCRATCH(pool);
  if (!f->plans->regimes[regime].entries[kind].made) return SONDE_OK;
  if (kind >= SONDE_CURVE) c.budget = p->curve[kind - SONDE_CURVE];
  const bool same = kind == SONDE_KL_PLAN
                        ? p->objective.kl
                        : kind == SONDE_PLAN || (kind >= SONDE_CURVE && c.budget == p->constraints.budget && !p->idle);
  if (same) memcpy(record, best, c.count * sizeof *record);
  if (kind == SONDE_ROW_PLAN) memcpy(record, best + c.count, c.count * sizeof *record);
  if (kind == SONDE_KNOWN_FLOW_PLAN) return find_known_flow(f->plans, regime, record, error);
  if (kind == SONDE_UNIFORM_PLAN) spread_evenly(&c, record);
  if (kind == SONDE_PROGRAMME) sonde_present_programme(&c, record);
  for (size_t site = 0; site < c.count && kind == SONDE_NOTHING; site++)
    record[site] = sonde_site_is_past(&c, site) ? 0 : -c.installed[site];
  if (kind == SONDE_ROUNDED_PLAN) return sonde_constraints_round(&c, best + c.count, record, error);
  if (same || (kind != SONDE_KL_PLAN && kind < SONDE_CURVE) || sonde_constraints_check(&c, NULL) != SONDE_OK)
    return SONDE_OK;
  if (sonde_objective_of_scenarios(&p->objective))
    return place_facilities(f->plans, regime, 1, &c, (sonde_facility_search){0}, record, error);
  SONDE_TRY(sonde_plan_criterion(f->plans, regime, row, kind == SONDE_KL_PLAN ? SONDE_KL_SURROGATE : SONDE_SURROGATE,
                                 &pool, &problem.surrogate, error));
  return sonde_exchange_search(&problem, record, error);
}

sonde_status sonde_plans_find(sonde_plans *plans, sonde_pool *pool, sonde_error *error)
{
  const sonde_planning *p = &plans->planning;
  const size_t S = p->constraints.count, regimes = p->regime_count, count = SONDE_CURVE + p->curve_count;
  sonde_regime_plans *own = sonde_pool_take(pool, regimes, 1, sizeof *own);
  sonde_entry *entries = sonde_pool_take(pool, regimes, count, sizeof *entries);
  if (pool->failed) return sonde_out_of_memory(error);
  plans->regimes = memcpy(own, plans->regimes, regimes * sizeof *own), plans->entry_count = count;
  const size_t rows = regimes * plans->rows;
  const findings f = {plans, sonde_pool_doubles(pool, rows, 2 * S + 2)};
  double *joint = sonde_pool_doubles(pool, plans->rows, S), *counts = sonde_pool_doubles(pool, count * rows, S);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < regimes * count; i++) {
    const size_t regime = i / count, kind = i % count;
    plans->regimes[regime].entries = entries + regime * count;
    entries[i].made = applies(p, regime, kind);
    entries[i].counts = kind == SONDE_JOINT_PLAN ? joint : counts + (kind * regimes + regime) * plans->rows * S;
  }
  const sonde_batch best = {find_best, rows, 2 * S + 2, f.best, 1};
  const sonde_batch others[] = {{find_joint, regimes > 1 ? plans->rows : 0, S, joint, 10.0 * (double)regimes},
                                {find_entry, count * rows, S, counts, 0.5}};
  SONDE_TRY(sonde_plans_run(p, (sonde_round){"plans", &f, 1, .batches = &best}, error));
  for (size_t r = 0; r < regimes; r++) plans->regimes[r].lower_bound = best_of(&f, r, 0)[2 * S];
  return sonde_plans_run(p, (sonde_round){"their baselines", &f, SONDE_LENGTH(others), .batches = others}, error);
}
