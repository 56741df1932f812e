/* Wells. Sites with the same number under `well` are the schedules on offer at one well, of which a plan takes one at
   most: a multiple-choice constraint. A well that does not exist yet is drilled once: a fixed charge. */
#include <math.h>
#include <stdlib.h>

#include "oed/plan/constraints.h"

static int compare_numbers(const void *left, const void *right)
{
  const double *a = *(const double *const *)left, *b = *(const double *const *)right;
  return *a != *b ? (*a > *b) - (*a < *b) : (a > b) - (a < b);
}

static sonde_status link_sites(sonde_constraints *c, const double *wells, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  const double **sorted = sonde_pool_take(&pool, c->count, 1, sizeof *sorted);
  size_t count = 0;
  if (!sorted) return sonde_out_of_memory(error);
  for (size_t site = 0; site < c->count; site++) {
    c->sibling[site] = site;
    if (isnan(wells[site])) continue;
    sorted[count++] = &wells[site];
    c->scheduled |= c->installed[site] == 0;
    c->cap[site] = fmin(c->cap[site], c->installed[site] == 0);
  }
  qsort(sorted, count, sizeof *sorted, compare_numbers);
  for (size_t i = 1; i < count; i++) {
    const size_t before = (size_t)(sorted[i - 1] - wells), site = (size_t)(sorted[i] - wells);
    if (wells[site] == wells[before]) c->sibling[site] = c->sibling[before], c->sibling[before] = site;
  }
  return SONDE_OK;
}

static bool has_other_schedule(sonde_plan_view v, size_t site)
{
  for (size_t other = v.constraints->sibling[site]; other != site; other = v.constraints->sibling[other])
    if (v.plan[other] > 0) return true;
  return false;
}

static double room(sonde_plan_view v, size_t site)
{
  return has_other_schedule(v, site) ? 0 : INFINITY;
}

static double excess(sonde_plan_view v, size_t site)
{
  return has_other_schedule(v, site) ? v.plan[site] : 0;
}

/* A well exists if any of its sites is said to, or has measurements installed. */
static sonde_status mark_existing(sonde_constraints *c, const double *existing, sonde_error *error)
{
  (void)error;
  for (size_t site = 0; site < c->count; site++)
    for (size_t own = site; !c->existing[own] && (existing[site] != 0 || c->installed[site] > 0); own = c->sibling[own])
      c->existing[own] = true;
  return SONDE_OK;
}

static sonde_status charge(sonde_constraints *c, const double *costs, sonde_error *error)
{
  (void)error;
  for (size_t site = 0; site < c->count; site++) c->drilling[site] = c->existing[site] ? 0 : costs[site];
  return SONDE_OK;
}

double *sonde_present_programme(const sonde_constraints *c, double *plan)
{
  for (size_t site = 0; site < c->count; site++) {
    plan[site] = c->existing[site] && c->installed[site] == 0;
    for (size_t other = c->sibling[site]; other != site; other = c->sibling[other])
      if (c->installed[other] == 0 &&
          (c->samples[other] > c->samples[site] || (c->samples[other] == c->samples[site] && other < site)))
        plan[site] = 0;
  }
  return plan;
}

#define WELL "well", true, true, NAN, 0, 1e15, NULL
#define EXISTING "existing", true, true, 0, 0, 1, "yes or no"
#define DRILL_COST "drill_cost", true, false, 0, 0, SONDE_LARGEST, "from 0"
const sonde_constraint_type sonde_well_constraint = {{WELL}, true, link_sites, .room = room, .excess = excess};
const sonde_constraint_type sonde_existing_constraint = {{EXISTING}, .prepare = mark_existing};
const sonde_constraint_type sonde_drill_cost_constraint = {{DRILL_COST}, .prepare = charge};
