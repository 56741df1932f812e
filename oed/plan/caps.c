/* Bounds on the measurements at each site, installed ones included. A forbidden site takes none. */
#include <math.h>

#include "oed/plan/constraints.h"

static sonde_status lower_caps(sonde_constraints *c, const double *caps, sonde_error *error)
{
  for (size_t site = 0; site < c->count; site++) {
    if (c->installed[site] > caps[site])
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "'%s' has %g measurements installed, above its cap of %g; raise the cap", c->names[site],
                        c->installed[site], caps[site]);
    c->cap[site] = fmin(c->cap[site], caps[site] - c->installed[site]);
  }
  return SONDE_OK;
}

static sonde_status forbid(sonde_constraints *c, const double *forbidden, sonde_error *error)
{
  for (size_t site = 0; site < c->count; site++) {
    if (forbidden[site] != 0 && c->installed[site] > 0)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "'%s' is both installed and forbidden; to keep it and add nothing there, give it a cap",
                        c->names[site]);
    if (forbidden[site] != 0) c->cap[site] = 0;
  }
  return SONDE_OK;
}

static double room(sonde_plan_view v, size_t site)
{
  return v.constraints->cap[site] - v.plan[site];
}

static double excess(sonde_plan_view v, size_t site)
{
  return fmax(-room(v, site), 0);
}

#define CAP "cap", true, true, INFINITY, 0, INFINITY, "a whole number from 0"
#define FORBIDDEN "forbidden", true, true, 0, 0, 1, "yes or no"
const sonde_constraint_type sonde_cap_constraint = {{CAP}, .prepare = lower_caps, .room = room, .excess = excess};
const sonde_constraint_type sonde_forbidden_constraint = {{FORBIDDEN}, .prepare = forbid};
