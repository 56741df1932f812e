/* The cheapest plan that reaches a target: the budget is doubled until a plan does, and then bisected.

   Scenarios are cheap to score, so each budget is judged on held-out flows. Other estimators are not, so the budgets
   are judged by the surrogate, whose aim is then corrected by the score of the plan that it found. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "oed/plan/exchange.h"
#include "oed/plan/plans.h"

#define CLOSE 0.005 /* of the cost: plans that differ by less are as cheap */
#define ROUGH 0.04  /* the same, for quick searches under the surrogate */

enum { MOST_AIMS = 6, MOST_DESCENTS = 12 };

/* With several regimes, the joint plan must reach the goal of each, so a trial describes the one that is furthest. */
typedef struct {
  double budget, spent;
  double excess, noise; /* over the goal, and that one's standard error, as shares of the goal */
  double value;
  double *plan;
} trial;

typedef struct seeker {
  const sonde_plans *plans;
  const sonde_constraints *c;
  double *goals, *aims; /* by regime: for the score, and for the surrogate */
  double guess;         /* the first budget */
  sonde_status (*try)(const struct seeker *s, double budget, trial *found, sonde_error *error);
  sonde_criterion regret; /* against the aims */
  size_t effort;
  sonde_pool *pool;
} seeker;

static double scale_of(double goal)
{
  return goal == 0 ? 1 : fabs(goal);
}

/* Scores the best plan of a budget or, unless that is NULL, a given one. `values` gets its score in each regime. */
static sonde_status score(const seeker *s, const char *prefix, double budget, const double *given, trial *found,
                          double *values, sonde_error *error)
{
  sonde_plans own = *s->plans;
  sonde_planning *p = &own.planning;
  SONDE_SCRATCH(pool);
  memset(p->wanted, 0, sizeof p->wanted);
  p->constraints.budget = budget, p->curve_count = 0, p->with_worth = false, p->prefix = prefix, p->chosen = given;
  p->idle = budget == 0;
  *found = (trial){budget, .excess = -INFINITY, .plan = sonde_pool_doubles(s->pool, s->c->count, 1)};
  if (!found->plan) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_plans_find(&own, &pool, error));
  SONDE_TRY(sonde_plans_score(&own, &pool, error));
  for (size_t r = 0; r < p->regime_count; r++) {
    const sonde_entry *entry = &own.regimes[r].entries[p->regime_count > 1 ? SONDE_JOINT_PLAN : SONDE_PLAN];
    const double scale = scale_of(s->goals[r]), excess = (entry->summary.value - s->goals[r]) / scale;
    found->spent = sonde_plan_cost(s->c, memcpy(found->plan, entry->counts, s->c->count * sizeof(double)));
    if (values) values[r] = entry->summary.value;
    if (excess > found->excess)
      found->excess = excess, found->noise = entry->summary.standard_error / scale, found->value = entry->summary.value;
  }
  return SONDE_OK;
}

static sonde_status try_by_score(const seeker *s, double budget, trial *found, sonde_error *error)
{
  char prefix[64];
  snprintf(prefix, sizeof prefix, "a budget of %.10g: ", budget);
  return score(s, prefix, budget, NULL, found, NULL, error);
}

static sonde_status try_by_surrogate(const seeker *s, double budget, trial *found, sonde_error *error)
{
  sonde_constraints c = *s->c;
  c.budget = budget;
  *found = (trial){budget, .plan = sonde_pool_doubles(s->pool, c.count, 1)};
  if (!found->plan) return sonde_out_of_memory(error);
  if (sonde_constraints_check(&c, NULL) == SONDE_OK)
    SONDE_TRY(sonde_exchange_search(&(sonde_exchange_problem){&c, s->regret, .effort = s->effort}, found->plan, error));
  found->spent = sonde_plan_cost(&c, found->plan);
  return sonde_plan_value(&c, s->regret, found->plan, &found->excess, error);
}

/* *found is the cheapest trial that reaches the goals or else, the cheapest that is nearly as good as any. *last is the
   last of the doubling, which tells what stopped it. */
static sonde_status bisect(const seeker *s, double close, trial *found, trial *last, sonde_error *error)
{
  const sonde_constraints *c = s->c;
  double cheapest = INFINITY, allowed = 0, low = 0;
  bool alike = true;
  for (size_t site = 0; site < c->count; site++)
    if (c->cap[site] >= 1) cheapest = fmin(cheapest, sonde_site_price(c, site));
  for (size_t site = 0; site < c->count; site++)
    alike &= c->cap[site] < 1 || (c->cost[site] == cheapest && sonde_site_price(c, site) == cheapest);
  trial high = {0}, before = {.excess = INFINITY}, best = before, first = before;
  for (int stalls = 0; stalls < 2; before = high) {
    SONDE_TRY(s->try(s, fmin(fmax(2 * high.budget, fmax(cheapest, s->guess)), c->budget), &high, error));
    if (!first.plan) first = high;
    if (high.excess < best.excess) best = high;
    if (high.excess <= 0 || high.budget >= c->budget) break;
    const bool started = first.excess - high.excess > 0.02 * high.excess || high.budget > 256 * first.budget;
    stalls = before.excess - high.excess > 0.02 * high.excess || !started ? 0 : stalls + 1;
    low = high.budget;
  }
  *last = high;
  if (high.excess > 0) high = best, low = 0, allowed = best.excess + fmax(best.noise, 0.005 * (1 + best.excess));
  for (trial middle = high;
       high.spent - low > (alike ? 1.001 * cheapest : fmax(close * high.spent, 0.01 * cheapest));) {
    const double half = (low + high.spent) / 2, budget = alike ? cheapest * floor(half / cheapest + 1e-9) : half;
    if (budget >= cheapest) SONDE_TRY(s->try(s, budget, &middle, error));
    if (budget >= cheapest && middle.excess <= allowed)
      high = middle;
    else
      low = budget;
  }
  *found = high;
  return SONDE_OK;
}

/* ---- Under the surrogate ---- */

/* A job's record. The plan follows the values. */
typedef struct {
  double last_budget, last_spent, excess, values[];
} aimed;

/* Without aims, it gives the values of the plan that the planning has chosen. */
static sonde_status seek_aims(const void *context, size_t index, double *record, sonde_error *error)
{
  seeker s = *(const seeker *)context;
  const size_t regimes = s.plans->planning.regime_count, S = s.c->count;
  SONDE_SCRATCH(pool);
  sonde_criterion *own = sonde_pool_take(&pool, regimes, 1, sizeof *own);
  sonde_regret regret = {regimes, S, own, s.aims, true, sonde_pool_doubles(&pool, S, 1)};
  trial found = {.plan = (double *)s.plans->planning.chosen}, last = found;
  aimed *kept = (aimed *)record;
  (void)index;
  if (pool.failed) return sonde_out_of_memory(error);
  for (size_t r = 0; r < regimes; r++)
    SONDE_TRY(sonde_plan_criterion(s.plans, r, 0, SONDE_SURROGATE, &pool, &own[r], error));
  s.pool = &pool, s.try = try_by_surrogate, s.regret = (sonde_criterion){sonde_regret_estimate, &regret};
  if (s.aims) SONDE_TRY(bisect(&s, ROUGH, &found, &last, error));
  s.effort = SONDE_THOROUGH_EFFORT;
  for (int descent = 0; s.aims && found.excess <= 0 && descent < MOST_DESCENTS; descent++) {
    trial cheaper;
    SONDE_TRY(s.try(&s, (1 - CLOSE) * found.spent, &cheaper, error));
    if (cheaper.excess > 0 || cheaper.spent == 0) break;
    found = cheaper;
  }
  kept->last_budget = last.budget, kept->last_spent = last.spent, kept->excess = found.excess;
  if (found.plan) memcpy(kept->values + regimes, found.plan, S * sizeof(double));
  for (size_t r = 0; r < regimes; r++) SONDE_TRY(sonde_plan_value(s.c, own[r], found.plan, &kept->values[r], error));
  return SONDE_OK;
}

static sonde_status run_seeker(const seeker *s, const char *name, aimed **kept, sonde_error *error)
{
  const size_t size = sizeof(aimed) / sizeof(double) + s->plans->planning.regime_count + s->c->count;
  const sonde_batch batch = {seek_aims, 1, size, sonde_pool_doubles(s->pool, size, 1), 1};
  *kept = (aimed *)batch.records;
  return *kept ? sonde_plans_run(&s->plans->planning, (sonde_round){name, s, 1, .batches = &batch}, error)
               : sonde_out_of_memory(error);
}

/* `known` is a plan whose scores are in `values`. The surrogate is taken to err by the same factor on the next one. */
static sonde_status seek_by_surrogate(seeker *s, trial known, double *values, trial *found, trial *last,
                                      sonde_error *error)
{
  const size_t regimes = s->plans->planning.regime_count;
  sonde_plans at_known = *s->plans;
  aimed *kept;
  at_known.planning.chosen = known.plan;
  SONDE_TRY(run_seeker(&(seeker){&at_known, s->c, .pool = s->pool}, "the surrogate's error", &kept, error));
  *found = known.excess <= 0 ? known : (trial){.excess = INFINITY};
  for (int turn = 1; turn <= MOST_AIMS; turn++) {
    char name[64];
    for (size_t r = 0; r < regimes; r++) {
      s->aims[r] = s->goals[r] * (kept->values[r] * values[r] > 0 ? kept->values[r] / values[r] : 1);
      if (turn > 1 && known.excess > 0) s->aims[r] -= 0.002 * turn * (known.noise > 0) * fabs(s->aims[r]);
      if (s->aims[r] == 0) s->aims[r] = 1 / SONDE_LARGEST;
    }
    s->guess = known.spent;
    snprintf(name, sizeof name, "the cheapest plan, try %d", turn);
    SONDE_TRY(run_seeker(s, name, &kept, error));
    const double *plan = kept->values + regimes, spent = sonde_plan_cost(s->c, plan);
    if (found->excess <= 0 && spent >= (1 - CLOSE) * found->spent) break;
    snprintf(name, sizeof name, "try %d: ", turn);
    SONDE_TRY(score(s, name, spent, plan, &known, values, error));
    *last = (trial){kept->last_budget, .spent = kept->last_spent};
    if (known.excess <= 0 || known.excess < found->excess) *found = known;
    if (known.excess <= 0 ? turn > 2 || known.excess > kept->excess - fmax(2 * known.noise, CLOSE) : kept->excess > 0)
      break;
  }
  return SONDE_OK;
}

/* ---- What stops a plan ---- */

/* The least that any plan could reach with scenarios: every site that is allowed. NaN for other objectives. */
static sonde_status find_floor(const sonde_plans *plans, double *floor, sonde_error *error)
{
  const sonde_planning *p = &plans->planning;
  const sonde_constraints *c = &p->constraints;
  SONDE_SCRATCH(pool);
  double *plan = sonde_pool_doubles(&pool, c->count, 1), *design = sonde_pool_doubles(&pool, c->candidate_count, 1);
  if (pool.failed) return sonde_out_of_memory(error);
  for (size_t site = 0; site < c->count; site++) plan[site] = c->cap[site] >= 1;
  *floor = NAN;
  for (size_t r = 0; r < p->regime_count && sonde_objective_of_scenarios(&p->objective); r++) {
    const sonde_estimation *e = &plans->regimes[r].estimation;
    const sonde_request request = {&p->objective, 1, sonde_estimator_validation(e->type).score,
                                   .design = sonde_plan_design(c, plan, design)};
    sonde_estimate found;
    SONDE_TRY(sonde_estimate_design(e, &request, &pool, &found, error));
    *floor = fmax(*floor, *found.values);
  }
  return SONDE_OK;
}

static sonde_status explain(sonde_plans *plans, trial best, trial last, sonde_error *error)
{
  const sonde_planning *p = &plans->planning;
  const bool missed =
      p->objective.deviation.kind == SONDE_DEVIATION_MISSED && p->objective.data_risk.kind == SONDE_RISK_MEAN;
  sonde_error reason;
  double floor;
  SONDE_TRY(find_floor(plans, &floor, error));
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
  sonde_error_format(&plans->shortfall, "no plan reaches the target of %.4g, and the best that was found has %.4g. %s",
                     p->constraints.target, best.value, reason.message);
  return SONDE_OK;
}

/* A share of the present programme's value becomes a goal for each regime. *known is then that programme. */
static sonde_status set_goals(seeker *s, sonde_constraints *c, trial *known, double *values, sonde_error *error)
{
  const size_t regimes = s->plans->planning.regime_count;
  double *present = sonde_pool_doubles(s->pool, c->count, 1);
  for (size_t r = 0; r < regimes; r++) s->goals[r] = isnan(c->target) ? 0 : c->target;
  if (!isnan(c->target)) return SONDE_OK;
  if (!present) return sonde_out_of_memory(error);
  const double spent = sonde_plan_cost(c, sonde_present_programme(c, present));
  SONDE_TRY(score(s, "the present programme: ", spent, present, known, values, error));
  for (size_t r = 0; r < regimes; r++) s->goals[r] = values[r] + (c->target_share - 1) * fabs(values[r]);
  c->target = *s->goals;
  known->excess = c->target_share >= 1 && !sonde_constraints_broken(c, present, NULL) ? 0 : INFINITY;
  return SONDE_OK;
}

sonde_status sonde_plans_reach(sonde_plans *plans, sonde_pool *pool, sonde_error *error)
{
  sonde_planning *p = &plans->planning;
  seeker s = {plans, &p->constraints, .try = try_by_score, .pool = pool};
  trial present = {0}, nothing, found, last = {0};
  double *values;
  SONDE_POOL_ARRAYS(pool, p->regime_count, 1, &s.goals, &s.aims, &values);
  if (pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(set_goals(&s, &p->constraints, &present, values, error));
  SONDE_TRY(score(&s, "nothing new: ", 0, NULL, &nothing, present.plan ? NULL : values, error));
  if (nothing.excess <= 0) {
    p->idle = true, p->constraints.budget = fmax(present.spent, sonde_site_price(s.c, 0));
    return SONDE_OK;
  }
  if (sonde_objective_of_scenarios(&p->objective))
    SONDE_TRY(bisect(&s, CLOSE, &found, &last, error));
  else
    SONDE_TRY(seek_by_surrogate(&s, present.plan ? present : nothing, values, &found, &last, error));
  if (found.excess > 0) SONDE_TRY(explain(plans, found, last, error));
  p->constraints.budget = fmax(found.spent, 1 / SONDE_LARGEST);
  if (sonde_objective_of_scenarios(&p->objective))
    p->constraints.budget = found.budget; /* The same search then finds the same plan, with its bound. */
  else
    p->chosen = found.plan;
  return SONDE_OK;
}
