#include "oed/plan/constraints.h"

#include <math.h>

#include "oed/plan/rounding.h"

/* So that three measurements at 0.1 fit a budget of 0.3. */
#define LEEWAY (1 + 1e-12)
#define MAX_MEASUREMENTS 1e9

sonde_usage sonde_constraints_usage(const sonde_constraints *constraints, const double *plan)
{
  sonde_usage usage = {0};
  for (size_t k = 0; k < constraints->count; k++) {
    usage.spent += plan[k] * constraints->cost[k];
    usage.sites += plan[k] + constraints->installed[k] > 0;
  }
  return usage;
}

bool sonde_constraints_allow(const sonde_constraints *constraints, const double *plan)
{
  const sonde_usage usage = sonde_constraints_usage(constraints, plan);
  for (size_t k = 0; k < constraints->count; k++)
    if (plan[k] > constraints->cap[k]) return false;
  return usage.spent <= constraints->budget * LEEWAY && usage.sites <= constraints->max_sites;
}

double sonde_constraints_room(const sonde_constraints *constraints, const double *plan, sonde_usage usage, size_t k)
{
  if (plan[k] + constraints->installed[k] == 0 && usage.sites >= constraints->max_sites) return 0;
  return fmax(0, fmin(constraints->cap[k] - plan[k],
                      floor((constraints->budget * LEEWAY - usage.spent) / constraints->cost[k])));
}

sonde_status sonde_constraints_check(const sonde_constraints *constraints, sonde_error *error)
{
  size_t sites = 0, open = 0;
  double cheapest = INFINITY;
  for (size_t k = 0; k < constraints->count; k++) sites += constraints->installed[k] > 0;
  if (sites > constraints->max_sites)
    return sonde_fail(error, SONDE_BAD_INPUT, "%zu sites are installed already, above the cap of %zu sites; raise it",
                      sites, constraints->max_sites);
  for (size_t k = 0; k < constraints->count; k++) {
    open += constraints->cap[k] >= 1;
    if (constraints->cap[k] >= 1 && (sites < constraints->max_sites || constraints->installed[k] > 0))
      cheapest = fmin(cheapest, constraints->cost[k]);
  }
  if (open == 0) return sonde_fail(error, SONDE_BAD_INPUT, "every candidate is forbidden or at its cap; free some");
  if (isinf(cheapest))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "the installed sites use up the cap of %zu sites, and can take no more; raise that cap or theirs",
                      constraints->max_sites);
  if (!(cheapest <= constraints->budget * LEEWAY))
    return sonde_fail(error, SONDE_BAD_INPUT, "a budget of %g buys nothing, as the cheapest measurement costs %g",
                      constraints->budget, cheapest);
  if (constraints->budget / cheapest > MAX_MEASUREMENTS)
    return sonde_fail(error, SONDE_BAD_INPUT, "a budget of %g buys over 1e9 measurements; check the costs",
                      constraints->budget);
  return SONDE_OK;
}

/* Removes the new site with the least weight, or one measurement where the plan is furthest above its share. */
static void trim(const sonde_constraints *constraints, const double *weights, double scale, double *plan)
{
  const bool too_many_sites = sonde_constraints_usage(constraints, plan).sites > constraints->max_sites;
  size_t chosen = 0;
  double worst = -INFINITY;
  for (size_t k = 0; k < constraints->count; k++) {
    const double excess = too_many_sites ? -weights[k] : plan[k] - scale * weights[k];
    if (plan[k] == 0 || (too_many_sites && constraints->installed[k] > 0) || excess <= worst) continue;
    worst = excess;
    chosen = k;
  }
  plan[chosen] = too_many_sites ? 0 : plan[chosen] - 1;
}

/* Adds where the plan is furthest below its share, in proportion. False once nothing more fits. */
static bool top_up(const sonde_constraints *constraints, const double *weights, double *plan)
{
  const sonde_usage usage = sonde_constraints_usage(constraints, plan);
  size_t chosen = 0;
  double best = -1;
  for (size_t k = 0; k < constraints->count; k++) {
    const double claim = weights[k] / (plan[k] + 0.5);
    if (claim <= best || sonde_constraints_room(constraints, plan, usage, k) < 1) continue;
    best = claim;
    chosen = k;
  }
  if (best >= 0) plan[chosen] += fmax(1, floor(sonde_constraints_room(constraints, plan, usage, chosen) / 16));
  return best >= 0;
}

sonde_status sonde_constraints_round(const sonde_constraints *constraints, const double *weights, double *plan,
                                     sonde_error *error)
{
  double total = 0, price = 0;
  for (size_t k = 0; k < constraints->count; k++) {
    total += plan[k] = constraints->cap[k] >= 1 ? weights[k] : 0;
    price += plan[k] * constraints->cost[k];
  }
  const double measurements =
      total > 0 ? floor(fmin(constraints->budget * LEEWAY * total / price, MAX_MEASUREMENTS)) : 0;
  if (total > 0) SONDE_TRY(sonde_round_design(constraints->count, plan, (size_t)measurements, plan, error));
  for (size_t k = 0; k < constraints->count; k++) plan[k] = fmin(plan[k], constraints->cap[k]);
  while (!sonde_constraints_allow(constraints, plan)) trim(constraints, weights, measurements / total, plan);
  while (top_up(constraints, weights, plan)) continue;
  return SONDE_OK;
}
