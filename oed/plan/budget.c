/* The knapsack constraint: new measurements cost no more than the budget. A target may stand in its place. */
#include <float.h>
#include <math.h>

#include "oed/plan/constraints.h"

#define MOST_FOR_TARGET 1e6 /* measurements */

static sonde_status prepare(sonde_constraints *c, const double *budget, sonde_error *error)
{
  c->budget = *budget;
  for (size_t site = 0; site < c->count && *budget == 0 && sonde_constraints_have_target(c); site++)
    c->budget = fmin(site ? c->budget : INFINITY, MOST_FOR_TARGET * sonde_site_price(c, site));
  return c->budget > 0 ? SONDE_OK : sonde_fail(error, SONDE_BAD_INPUT, "a plan needs a budget above 0, or a target");
}

static sonde_status aim(sonde_constraints *c, const double *target, sonde_error *error)
{
  (void)error;
  c->target = *target;
  return SONDE_OK;
}

static sonde_status aim_at_share(sonde_constraints *c, const double *share, sonde_error *error)
{
  bool any = false;
  c->target_share = *share;
  for (size_t site = 0; site < c->count; site++) any |= c->existing[site] && c->installed[site] == 0;
  if (isnan(*share) || (any && isnan(c->target))) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    any ? "give a target or a target_share, and not both"
                        : "a target of %g%% compares with the present programme, but no well exists yet; mark some in "
                          "a column existing, or give the target as a number",
                    100 * *share);
}

static double room(sonde_plan_view v, size_t site)
{
  const double drilling = v.plan[site] > 0 ? 0 : v.constraints->drilling[site];
  return floor((sonde_plan_funds(v.constraints) - v.usage - drilling) / v.constraints->cost[site]);
}

static double excess(sonde_plan_view v, size_t site)
{
  return v.usage > sonde_plan_funds(v.constraints) ? (v.usage - v.constraints->budget) / v.constraints->cost[site] : 0;
}

static sonde_status refuse(double budget, double cheapest, sonde_error *error)
{
  return sonde_fail(error, SONDE_BAD_INPUT, "a budget of %g buys nothing, as the cheapest measurement costs %g", budget,
                    cheapest);
}

#define BUDGET "budget", false, false, 0, DBL_MIN, DBL_MAX, "above 0"
const sonde_constraint_type sonde_budget_constraint = {{BUDGET}, false, prepare, sonde_plan_cost, room, excess, refuse};

#define TARGET "target", false, false, NAN, -SONDE_LARGEST, SONDE_LARGEST, "that is finite"
const sonde_constraint_type sonde_target_constraint = {{TARGET}, .prepare = aim};

#define TARGET_SHARE "target_share", false, false, NAN, DBL_MIN, 1e6, "above 0"
const sonde_constraint_type sonde_target_share_constraint = {{TARGET_SHARE}, .prepare = aim_at_share};
