/* A lower bound on the mean impact (Cornuéjols, Fisher and Nemhauser, 1977). With g the weighted gain that a site
   brings a scenario, no plan gains more than Σ λ + max Σ (g − λ)⁺, for any multipliers λ ≥ 0. That maximum is over the
   sites, as a fractional knapsack or under the limit on their number. Other constraints could only lower it. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "oed/plan/facilities.h"

enum { PATIENCE = 15 };
#define DEFLECTION 0.7 /* of the last direction, which damps the zigzag (Camerini, Fratta and Maffioli, 1975) */

typedef struct sonde_ranked_site {
  double worth, size;
  size_t site;
} ranked;

sonde_status sonde_lagrangian_start(sonde_lagrangian *l, const double *impacts, sonde_pool *pool, sonde_error *error)
{
  const sonde_facilities *f = l->facilities;
  SONDE_POOL_ARRAYS(pool, f->count, 1, &l->multipliers, &l->direction, &l->cover);
  l->shares = sonde_pool_doubles(pool, f->constraints->count, 2);
  l->ranks = sonde_pool_take(pool, f->constraints->count, 1, sizeof(ranked));
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < f->count; n++) l->multipliers[n] = 0.8 * f->weights[n] * (f->bases[n] - impacts[n]);
  l->step_share = 1;
  return SONDE_OK;
}

static int compare_ranks(const void *left, const void *right)
{
  const ranked *a = left, *b = right;
  const double difference = b->worth * a->size - a->worth * b->size;
  return difference != 0 ? (difference > 0) - (difference < 0) : (a->site > b->site) - (a->site < b->site);
}

/* Fills a knapsack with the ranked sites, and returns their worth. Where all have one size, none need be split. */
static double pack(size_t count, ranked *ranks, double room, size_t site_count, double *shares)
{
  double total = 0;
  bool alike = true;
  qsort(ranks, count, sizeof *ranks, compare_ranks);
  for (size_t i = 1; i < count; i++) alike &= ranks[i].size == ranks->size;
  memset(shares, 0, site_count * sizeof *shares);
  for (const ranked *r = ranks; r < ranks + count && room > (alike ? r->size * (1 - 1e-12) : 0); room -= r++->size)
    total += r->worth * (shares[r->site] = fmin(room / r->size * (1 + 1e-12), 1));
  return total;
}

static double relax(const sonde_lagrangian *l)
{
  const sonde_facilities *f = l->facilities;
  const sonde_constraints *c = f->constraints;
  double sites = *c->settings[sonde_max_sites_number], *other = l->shares + c->count;
  size_t count = 0;
  for (size_t site = 0; site < c->count; site++) {
    double worth = 0;
    for (size_t e = f->starts[site]; e < f->starts[site + 1]; e++) {
      const size_t n = f->scenarios[e];
      const double excess = f->weights[n] * (f->bases[n] - f->impacts[e]) - l->multipliers[n];
      worth += excess > 0 ? excess : 0;
    }
    if (worth > 0 && f->prices[site] <= sonde_plan_funds(c)) l->ranks[count++] = (ranked){worth, f->prices[site], site};
    sites -= c->installed[site] > 0 && !sonde_site_is_past(c, site);
  }
  const double by_cost = pack(count, l->ranks, sonde_plan_funds(c), c->count, l->shares);
  if (!(sites < (double)count)) return by_cost;
  for (size_t i = 0; i < count; i++) l->ranks[i].size = 1;
  const double by_number = pack(count, l->ranks, sites, c->count, other);
  if (by_number < by_cost) memcpy(l->shares, other, c->count * sizeof *other);
  return fmin(by_cost, by_number);
}

bool sonde_lagrangian_step(sonde_lagrangian *l, double value)
{
  const sonde_facilities *f = l->facilities;
  double bound = -relax(l), square = 0;
  for (size_t n = 0; n < f->count; n++) bound += f->weights[n] * f->bases[n] - l->multipliers[n], l->cover[n] = -1;
  l->idle = bound > l->bound + 1e-3 * (value - l->bound) ? 0 : l->idle + 1;
  l->bound = fmax(l->bound, bound);
  if (l->idle > PATIENCE) l->idle = 0, l->step_share /= 2;
  for (size_t site = 0; site < f->constraints->count; site++)
    for (size_t e = f->starts[site]; e < f->starts[site + 1] && l->shares[site] > 0; e++) {
      const size_t n = f->scenarios[e];
      if (f->weights[n] * (f->bases[n] - f->impacts[e]) > l->multipliers[n]) l->cover[n] += l->shares[site];
    }
  /* Each multiplier moves on the scale of its own scenario's impact. */
  for (size_t n = 0; n < f->count; n++) {
    l->direction[n] = (l->multipliers[n] > 0 || l->cover[n] > 0 ? l->cover[n] : 0) + DEFLECTION * l->direction[n];
    square += f->weights[n] * f->bases[n] * l->direction[n] * l->direction[n];
  }
  for (size_t n = 0; n < f->count && square > 0; n++)
    l->multipliers[n] = fmax(l->multipliers[n] + l->step_share * (value - bound) / square * f->weights[n] *
                                                     f->bases[n] * l->direction[n],
                             0);
  return square > 0 && l->step_share > 1e-3 && !sonde_is_proved_optimal(value, l->bound);
}
