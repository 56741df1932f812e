/* The cardinality constraint: the most sites with any measurement, installed ones included. */
#include <math.h>

#include "oed/plan/constraints.h"

static double count_sites(const sonde_constraints *c, const double *plan)
{
  size_t sites = 0;
  for (size_t site = 0; site < c->count; site++)
    sites += plan[site] + c->installed[site] > 0 && !sonde_site_is_past(c, site);
  return (double)sites;
}

static sonde_status prepare(sonde_constraints *c, const double *most, sonde_error *error)
{
  const double sites = count_sites(c, c->installed);
  if (sites <= *most) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%g sites are installed already, above the cap of %g sites; raise it",
                    sites, *most);
}

static double room(sonde_plan_view v, size_t site)
{
  return v.plan[site] + v.constraints->installed[site] == 0 && v.usage >= *v.setting ? 0 : INFINITY;
}

static double excess(sonde_plan_view v, size_t site)
{
  return v.usage > *v.setting && v.constraints->installed[site] == 0 ? v.plan[site] : 0;
}

static sonde_status refuse(double most, double cheapest, sonde_error *error)
{
  (void)cheapest;
  return sonde_fail(error, SONDE_BAD_INPUT, "the installed sites use up the cap of %g sites; raise that cap, or theirs",
                    most);
}

#define MAX_SITES "max_sites", false, true, INFINITY, 1, INFINITY, "a whole number from 1"
const sonde_constraint_type sonde_max_sites_constraint = {{MAX_SITES}, true,   prepare, count_sites,
                                                          room,        excess, refuse};
