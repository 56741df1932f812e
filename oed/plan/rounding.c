#include "oed/plan/constraints.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
  double remainder, whole;
  size_t candidate;
} claim;

static int compare_claims(const void *left, const void *right)
{
  const claim *a = left, *b = right;
  if (a->remainder != b->remainder) return a->remainder > b->remainder ? -1 : 1;
  if (a->whole != b->whole) return a->whole > b->whole ? -1 : 1;
  return a->candidate < b->candidate ? -1 : 1;
}

sonde_status sonde_round_design(size_t count, const double *weights, size_t budget, double *counts, sonde_error *error)
{
  double total = 0;
  SONDE_TRY(sonde_check_design(count, weights, error));
  for (size_t k = 0; k < count; k++) total += weights[k];
  if (total == 0) return sonde_fail(error, SONDE_BAD_INPUT, "a design without weight cannot be rounded");
  SONDE_SCRATCH(pool);
  claim *claims = sonde_pool_take(&pool, count, 1, sizeof *claims);
  if (!claims) return sonde_out_of_memory(error);

  size_t given = 0, claim_count = 0;
  for (size_t k = 0; k < count; k++) {
    const double share = (double)budget * (weights[k] / total);
    counts[k] = floor(share);
    given += (size_t)counts[k];
    if (share > 0) claims[claim_count++] = (claim){round(1e9 * (share - counts[k])), counts[k], k};
  }
  qsort(claims, claim_count, sizeof *claims, compare_claims);
  for (size_t i = 0; given + i < budget && i < claim_count; i++) counts[claims[i].candidate]++;
  return SONDE_OK;
}

/* Among the sites that break a constraint: drops the one with the least weight, or takes one measurement from the one
   that is furthest above its share. */
static void trim(size_t count, bool whole, const double *excess, const double *weights, double scale, double *plan)
{
  size_t chosen = 0;
  double worst = -INFINITY;
  for (size_t site = 0; site < count; site++) {
    const double surplus = whole ? -weights[site] : plan[site] - scale * weights[site];
    if (excess[site] > 0 && surplus > worst) worst = surplus, chosen = site;
  }
  plan[chosen] = whole ? 0 : plan[chosen] - 1;
}

/* Adds where the plan is furthest below its share, in proportion. False once nothing more fits. */
static bool top_up(const sonde_constraints *c, const double *weights, double *plan)
{
  const sonde_usage usage = sonde_constraints_usage(c, plan);
  size_t chosen = 0;
  double best = -1;
  for (size_t site = 0; site < c->count; site++) {
    const double quotient = weights[site] / (plan[site] + 0.5);
    if (quotient > best && sonde_constraints_room(c, plan, usage, site) >= 1) best = quotient, chosen = site;
  }
  if (best >= 0) plan[chosen] += fmax(1, floor(sonde_constraints_room(c, plan, usage, chosen) / 16));
  return best >= 0;
}

sonde_status sonde_constraints_round(const sonde_constraints *c, const double *weights, double *plan,
                                     sonde_error *error)
{
  SONDE_SCRATCH(pool);
  double total = 0, *excess = sonde_pool_doubles(&pool, c->count, 1);
  if (!excess) return sonde_out_of_memory(error);
  for (size_t site = 0; site < c->count; site++) total += plan[site] = c->cap[site] >= 1 ? weights[site] : 0;
  const double measurements = total > 0 ? floor(fmin(sonde_plan_funds(c) * total / sonde_plan_cost(c, plan), 1e9)) : 0;
  if (total > 0) SONDE_TRY(sonde_round_design(c->count, plan, (size_t)measurements, plan, error));
  for (size_t site = 0; site < c->count; site++) plan[site] = fmin(plan[site], c->cap[site]);
  for (const sonde_constraint_type *broken; (broken = sonde_constraints_broken(c, plan, excess));)
    trim(c->count, broken->whole_sites, excess, weights, measurements / total, plan);
  while (top_up(c, weights, plan)) continue;
  return SONDE_OK;
}
