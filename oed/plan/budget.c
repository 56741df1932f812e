/* The knapsack constraint: new measurements cost no more than the budget. A target may stand in its place. */
#include <float.h>
#include <math.h>

#include "oed/plan/constraints.h"

#define MOST_FOR_TARGET 1e6 /* measurements */

static sonde_status prepare(sonde_constraints *c, const double *budget, sonde_error *error)
{
  c->budget = *budget;
  for (size_t site = 0; site < c->count && *budget == 0 && !isnan(c->target); site++)
    c->budget = fmin(site ? c->budget : INFINITY, MOST_FOR_TARGET * c->cost[site]);
  return c->budget > 0 ? SONDE_OK : sonde_fail(error, SONDE_BAD_INPUT, "a plan needs a budget above 0, or a target");
}

static sonde_status aim(sonde_constraints *c, const double *target, sonde_error *error)
{
  (void)error;
  c->target = *target;
  return SONDE_OK;
}

static double room(sonde_plan_view v, size_t site)
{
  return floor((sonde_plan_funds(v.constraints) - v.usage) / v.constraints->cost[site]);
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
