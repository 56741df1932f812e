#include "oed/plan/constraints.h"

#include <math.h>

#define ADDRESS(key) &sonde_##key##_constraint,
const sonde_constraint_type *const sonde_constraint_types[SONDE_CONSTRAINT_TYPES] = {SONDE_CONSTRAINTS(ADDRESS)};

sonde_usage sonde_constraints_usage(const sonde_constraints *c, const double *plan)
{
  sonde_usage usage = {{0}};
  for (size_t t = 0; t < SONDE_CONSTRAINT_TYPES; t++)
    if (sonde_constraint_types[t]->usage) usage.of[t] = sonde_constraint_types[t]->usage(c, plan);
  return usage;
}

static double room_under(size_t types, const sonde_constraints *c, const double *plan, sonde_usage usage, size_t site)
{
  double room = INFINITY;
  for (size_t t = types; t-- > 0 && room > 0;) /* The budget comes first, as it is quick and mostly binds. */
    if (sonde_constraint_types[t]->room)
      room = fmin(room, sonde_constraint_types[t]->room((sonde_plan_view){c, c->settings[t], plan, usage.of[t]}, site));
  return fmax(room, 0);
}

double sonde_constraints_room(const sonde_constraints *c, const double *plan, sonde_usage usage, size_t site)
{
  return room_under(SONDE_CONSTRAINT_TYPES, c, plan, usage, site);
}

const sonde_constraint_type *sonde_constraints_broken(const sonde_constraints *c, const double *plan, double *excess)
{
  const sonde_usage usage = sonde_constraints_usage(c, plan);
  for (size_t t = 0; t < SONDE_CONSTRAINT_TYPES; t++) {
    const sonde_constraint_type *type = sonde_constraint_types[t];
    double total = 0;
    for (size_t site = 0; site < c->count && type->excess; site++) {
      const double own =
          plan[site] > 0 ? type->excess((sonde_plan_view){c, c->settings[t], plan, usage.of[t]}, site) : 0;
      if (excess) excess[site] = own;
      total += own;
    }
    if (total > 0) return type;
  }
  return NULL;
}

sonde_status sonde_constraints_check(const sonde_constraints *c, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  double *nothing = sonde_pool_doubles(&pool, c->count, 1), cheapest = 0;
  if (!nothing) return sonde_out_of_memory(error);
  const sonde_usage usage = sonde_constraints_usage(c, nothing);
  for (size_t t = 0; t < SONDE_CONSTRAINT_TYPES; t++) {
    const double before = cheapest;
    cheapest = INFINITY;
    for (size_t site = 0; site < c->count; site++)
      if (room_under(t + 1, c, nothing, usage, site) >= 1) cheapest = fmin(cheapest, sonde_site_price(c, site));
    if (isfinite(cheapest)) continue;
    if (sonde_constraint_types[t]->refuse) return sonde_constraint_types[t]->refuse(*c->settings[t], before, error);
    return sonde_fail(error, SONDE_BAD_INPUT, "every candidate is forbidden%s or at its cap; free some",
                      *c->settings[sonde_min_spacing_number] > 0 ? ", too near a well" : "");
  }
  if (c->budget / cheapest <= 1e9) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "a budget of %g buys over 1e9 measurements; check the costs", c->budget);
}
