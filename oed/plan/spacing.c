/* The least distance, in plan view, between a new well and any other, whether that one is sampled or not. */
#include <math.h>

#include "oed/plan/constraints.h"

static bool is_near(const sonde_constraints *c, size_t site, size_t other, double spacing)
{
  const double dx = c->x[site] - c->x[other], dy = c->y[site] - c->y[other];
  return other != site && dx * dx + dy * dy < spacing * spacing * (1 - 1e-12);
}

static sonde_status prepare(sonde_constraints *c, const double *spacing, sonde_error *error)
{
  for (size_t site = 0; site<c->count && * spacing> 0; site++) {
    if ((c->cap[site] >= 1 || c->existing[site]) && isnan(c->x[site] + c->y[site]))
      return sonde_fail(error, SONDE_BAD_INPUT, "min_spacing cannot tell where '%s' is; give it x and y",
                        c->names[site]);
    for (size_t other = 0; other < c->count && c->existing[site]; other++)
      if (!c->existing[other] && is_near(c, site, other, *spacing)) c->cap[other] = 0;
  }
  return SONDE_OK;
}

static bool is_crowded(sonde_plan_view v, size_t site)
{
  for (size_t other = 0; *v.setting > 0 && !v.constraints->existing[site] && other < v.constraints->count; other++)
    if (v.plan[other] > 0 && is_near(v.constraints, site, other, *v.setting)) return true;
  return false;
}

static double room(sonde_plan_view v, size_t site)
{
  return is_crowded(v, site) ? 0 : INFINITY;
}

static double excess(sonde_plan_view v, size_t site)
{
  return is_crowded(v, site) ? v.plan[site] : 0;
}

#define MIN_SPACING "min_spacing", false, false, 0, 0, SONDE_LARGEST, "from 0"
const sonde_constraint_type sonde_min_spacing_constraint = {{MIN_SPACING}, true, prepare, .room = room, excess};
