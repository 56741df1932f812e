/* The cheapest plan that reaches a target: the budget is doubled until one does, and then bisected. */
#include <math.h>
#include <stdio.h>

#include "oed/plan/plans.h"

#define CLOSE 0.005 /* of the cost: the bisection's end */

typedef struct {
  double budget, spent, value, standard_error, present;
} trial;

/* With several regimes, the joint plan must reach it in each. */
static sonde_status try_budget(sonde_planning p, double budget, trial *found, sonde_error *error)
{
  char prefix[64];
  sonde_plans plans;
  SONDE_SCRATCH(pool);
  snprintf(prefix, sizeof prefix, "a budget of %.10g: ", budget);
  for (size_t kind = 0; kind < SONDE_CURVE; kind++) p.wanted[kind] = kind == SONDE_PRESENT;
  p.constraints.budget = budget, p.curve_count = 0, p.with_worth = false, p.prefix = prefix;
  SONDE_TRY(sonde_plans_find(&p, &pool, &plans, error));
  SONDE_TRY(sonde_plans_score(&plans, &pool, error));
  *found = (trial){budget, .value = -INFINITY, .present = -INFINITY};
  for (const sonde_regime_plans *regime = plans.regimes; regime < plans.regimes + p.regime_count; regime++) {
    const sonde_entry *entry = &regime->entries[p.regime_count > 1 ? SONDE_JOINT_PLAN : SONDE_PLAN];
    found->spent = sonde_plan_cost(&p.constraints, entry->counts);
    found->present = fmax(found->present, regime->entries[SONDE_PRESENT].summary.value);
    if (entry->summary.value > found->value)
      found->value = entry->summary.value, found->standard_error = entry->summary.standard_error;
  }
  return SONDE_OK;
}

/* The least that any plan could reach with scenarios: every site that is allowed. NaN for other objectives. */
static sonde_status find_floor(const sonde_planning *p, double *floor, sonde_error *error)
{
  const sonde_constraints *c = &p->constraints;
  SONDE_SCRATCH(pool);
  double *plan = sonde_pool_doubles(&pool, c->count, 1), *design = sonde_pool_doubles(&pool, c->candidate_count, 1);
  if (pool.failed) return sonde_out_of_memory(error);
  for (size_t site = 0; site < c->count; site++) plan[site] = c->cap[site] >= 1;
  *floor = NAN;
  for (size_t r = 0; r < p->regime_count && sonde_objective_of_scenarios(&p->objective); r++) {
    sonde_estimation e;
    sonde_estimate found;
    SONDE_TRY(sonde_estimation_open(&p->problems[r], &p->preference, &p->objective, 1, &pool, &e, error));
    const sonde_request request = {&p->objective, 1, sonde_estimator_validation(e.type).score,
                                   .design = sonde_plan_design(c, plan, design)};
    SONDE_TRY(sonde_estimate_design(&e, &request, &pool, &found, error));
    *floor = fmax(*floor, *found.values);
  }
  return SONDE_OK;
}

static sonde_status explain(const sonde_planning *p, trial last, sonde_error *shortfall, sonde_error *error)
{
  const bool missed =
      p->objective.deviation.kind == SONDE_DEVIATION_MISSED && p->objective.data_risk.kind == SONDE_RISK_MEAN;
  sonde_error reason;
  double floor;
  SONDE_TRY(find_floor(p, &floor, error));
  if (floor > p->constraints.target && missed)
    sonde_error_format(
        &reason, "No candidate that is allowed sees %.1f%% of the leaks in time; add candidates, or sample more often",
        100 * floor);
  else if (floor > p->constraints.target)
    sonde_error_format(&reason,
                       "Even every candidate that is allowed would leave %.4g; add candidates nearer the leaks", floor);
  else if (last.budget >= p->constraints.budget)
    sonde_error_format(&reason, "The budget of %g stops it", last.budget);
  else if (!isnan(floor))
    sonde_error_format(
        &reason, "The constraints stop it, or else the realisations are too few to show the search such rare leaks");
  else if (last.spent <= last.budget / 2)
    sonde_error_format(&reason, "The caps and the other constraints allow no more measurements");
  else
    sonde_error_format(
        &reason, "More measurements at these candidates hardly help, as what is left lies in what they cannot see");
  sonde_error_format(shortfall, "no plan reaches the target of %.4g, and the best that was found has %.4g. %s",
                     p->constraints.target, last.value, reason.message);
  return SONDE_OK;
}

sonde_status sonde_plans_reach(sonde_planning *p, sonde_error *shortfall, sonde_error *error)
{
  const sonde_constraints *c = &p->constraints;
  double cheapest = INFINITY, goal = c->target, low = 0;
  bool alike = true;
  for (size_t site = 0; site < c->count; site++)
    if (c->cap[site] >= 1) cheapest = fmin(cheapest, sonde_site_price(c, site));
  for (size_t site = 0; site < c->count; site++)
    alike &= c->cap[site] < 1 || (c->cost[site] == cheapest && sonde_site_price(c, site) == cheapest);
  trial high = {0}, before = {.value = INFINITY}, best = before;
  for (int stalls = 0; stalls < 2; before = high) {
    SONDE_TRY(try_budget(*p, fmin(fmax(2 * high.budget, cheapest), c->budget), &high, error));
    p->idle = high.present <= goal;
    if (high.value < best.value) best = high;
    if (p->idle || high.value <= goal || high.budget >= c->budget) break;
    const bool helped = before.value - high.value > 0.02 * (high.value - goal);
    const bool started = high.present - high.value > 0.02 * (high.value - goal) || high.budget > 256 * cheapest;
    stalls = helped || !started ? 0 : stalls + 1;
    low = high.budget;
  }
  if (!p->idle && high.value > goal) {
    SONDE_TRY(explain(p, (trial){high.budget, high.spent, .value = best.value}, shortfall, error));
    high = best, low = 0, goal = best.value + fmax(best.standard_error, 0.005 * fabs(best.value));
  }
  for (trial middle; !p->idle && fmin(high.spent, high.budget) - low >
                                     (alike ? 1.001 * cheapest : fmax(CLOSE * high.spent, 0.01 * cheapest));) {
    double budget = (low + fmin(high.spent, high.budget)) / 2;
    if (alike) budget = cheapest * floor(budget / cheapest + 1e-9);
    if (budget < cheapest) break;
    SONDE_TRY(try_budget(*p, budget, &middle, error));
    if (middle.value <= goal)
      high = middle;
    else
      low = budget;
  }
  p->constraints.budget = high.budget;
  return SONDE_OK;
}
