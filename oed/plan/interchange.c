/* The search among facilities: greedy additions and fast interchanges (Whitaker, 1983), from many starts. Some are
   random, some perturb the best plan so far, and some come from the Lagrangian relaxation.

   Each descent lowers a weighted mean. For AVaR, impacts are first raised to the quantile of an earlier plan, and
   several regimes are weighted by their losses. The true objective then judges its result. */
#include <math.h>
#include <string.h>

#include "oed/plan/facilities.h"
#include "oed/support/random.h"

enum { NOBODY = UINT32_MAX, FIRST_STARTS = 6, MOST_STEPS = 1500, STEPS_PER_START = 30 };

/* The search ends after so many starts, or so many visits to the table's entries. */
static const struct {
  size_t starts;
  double visits;
} efforts[] = {{20, 1e8}, {600, 1.2e9}};

typedef struct {
  double weight, floor, least, next; /* the last two are the least impacts among the plan's sites */
  uint32_t owner;                    /* the place in the list of the site with the least */
} service;

typedef struct {
  const sonde_facilities *f;
  const sonde_constraints *c;
  const sonde_facility_search *search;
  service *served;
  double *plan, *best, value; /* the one in hand, and the best so far */
  size_t *list, listed;       /* of the plan's sites */
  double *losses, *regained;  /* by place in the list: without that site, and how much of it a newcomer makes up */
  double *gains, *impacts;    /* by site, and by scenario */
  double *floors, *factors;   /* by regime */
  sonde_atom *atoms;
  double visits, slight;
  size_t draws;
} searcher;

static double uniform(searcher *s)
{
  return sonde_uniform((sonde_draw){s->search->seed, SONDE_STREAM_DESIGN, 1}, s->draws++, 0);
}

static void serve_from(searcher *s, size_t site)
{
  const sonde_facilities *f = s->f;
  for (size_t e = f->starts[site]; e < f->starts[site + 1]; e++) {
    service *own = &s->served[f->scenarios[e]];
    const double impact = f->impacts[e] > own->floor ? f->impacts[e] : own->floor;
    own->next = fmin(own->next, fmax(impact, own->least));
    if (impact < own->least) own->least = impact, own->owner = (uint32_t)s->listed;
  }
  s->visits += (double)(f->starts[site + 1] - f->starts[site]);
  s->list[s->listed++] = site;
}

static void serve(searcher *s)
{
  const sonde_facilities *f = s->f;
  for (size_t r = 0; r < f->regime_count; r++)
    for (size_t n = f->bounds[r]; n < f->bounds[r + 1]; n++) {
      const double base = f->bases[n] > s->floors[r] ? f->bases[n] : s->floors[r];
      s->served[n] = (service){s->factors[r] * f->weights[n], s->floors[r], base, base, NOBODY};
    }
  s->listed = 0;
  for (size_t site = 0; site < s->c->count; site++)
    if (s->plan[site] > 0) s->losses[s->listed] = 0, serve_from(s, site);
  for (const service *own = s->served; own < s->served + f->count; own++)
    if (own->owner != NOBODY) s->losses[own->owner] += own->weight * (own->next - own->least);
  s->visits += (double)(f->count + s->c->count);
}

/* What a site would gain. It also sets `regained`. */
static double try_site(searcher *s, size_t site)
{
  const sonde_facilities *f = s->f;
  double gain = 0;
  memset(s->regained, 0, s->listed * sizeof *s->regained);
  for (size_t e = f->starts[site]; e < f->starts[site + 1]; e++) {
    const service *own = &s->served[f->scenarios[e]];
    const double impact = f->impacts[e] > own->floor ? f->impacts[e] : own->floor;
    if (impact >= own->next) continue;
    if (impact < own->least) gain += own->weight * (own->least - impact);
    if (own->owner != NOBODY)
      s->regained[own->owner] += own->weight * (own->next - (impact > own->least ? impact : own->least));
  }
  s->visits += (double)(f->starts[site + 1] - f->starts[site] + s->listed);
  return gain;
}

static bool fits(const searcher *s, size_t site)
{
  return s->plan[site] == 0 && sonde_constraints_room(s->c, s->plan, sonde_constraints_usage(s->c, s->plan), site) >= 1;
}

/* Adds what gains most for its price. A gain only falls as the plan grows, so stale ones are bounds (Minoux, 1978). */
static bool fill(searcher *s)
{
  const size_t before = s->listed;
  sonde_usage usage = sonde_constraints_usage(s->c, s->plan);
  for (size_t site = 0; site < s->c->count; site++)
    s->gains[site] = s->plan[site] == 0 && sonde_constraints_room(s->c, s->plan, usage, site) >= 1
                         ? try_site(s, site) / s->f->prices[site]
                         : 0;
  for (size_t top = 0, fresh = SIZE_MAX;;) {
    for (size_t site = 0; site < s->c->count; site++) top = s->gains[site] > s->gains[top] ? site : top;
    if (!(s->gains[top] * s->f->prices[top] > s->slight)) break;
    if (top != fresh) {
      s->gains[top] = sonde_constraints_room(s->c, s->plan, usage, top) >= 1 ? try_site(s, top) / s->f->prices[top] : 0;
      fresh = top;
      continue;
    }
    s->plan[top] = 1, s->gains[top] = 0, usage = sonde_constraints_usage(s->c, s->plan);
    serve_from(s, top);
    size_t open = 0;
    while (open < s->c->count && !(s->gains[open] > 0 && sonde_constraints_room(s->c, s->plan, usage, open) >= 1))
      s->gains[open++] = 0;
  }
  if (s->listed > before) serve(s);
  return s->listed > before;
}

/* Makes the best interchange with this site that is allowed, if any gains, or saves money and loses nothing. */
static bool interchange(searcher *s, size_t site)
{
  const double gain = try_site(s, site);
  size_t leaving = SIZE_MAX;
  double most = -INFINITY;
  for (size_t i = 0; i < s->listed; i++) {
    const double profit = gain + s->regained[i] - s->losses[i];
    if (profit <= fmax(most, s->f->prices[site] < s->f->prices[s->list[i]] ? -s->slight / 4 : s->slight)) continue;
    s->plan[s->list[i]] = 0;
    if (fits(s, site)) most = profit, leaving = s->list[i];
    s->plan[s->list[i]] = 1;
  }
  if (leaving == SIZE_MAX) return false;
  s->plan[leaving] = 0, s->plan[site] = 1;
  serve(s);
  return true;
}

static void descend(searcher *s)
{
  const size_t count = s->c->count;
  size_t site = (size_t)(uniform(s) * (double)count), moves = 0;
  serve(s);
  fill(s);
  do
    for (size_t idle = 0; idle < count && moves < 100 * count; site = (site + 1) % count) {
      const bool moved = s->plan[site] == 0 && s->f->starts[site + 1] > s->f->starts[site] && interchange(s, site);
      idle = moved ? 0 : idle + 1, moves += moved;
    }
  while (fill(s));
}

/* The true objective of the plan in hand, whose quantiles and losses steer the next descent. The mean breaks ties. */
static double judge(searcher *s)
{
  const sonde_facilities *f = s->f;
  double total = 0, worst = -INFINITY, mean = 0;
  size_t neediest = 0;
  sonde_facilities_serve(f, s->plan, s->impacts);
  for (size_t r = 0; r < f->regime_count; r++) {
    const size_t first = f->bounds[r];
    double value = sonde_impacts_risk(f->objective, f->bounds[r + 1] - first, s->impacts + first, f->weights + first,
                                      s->atoms, &s->floors[r]);
    if (f->regime_count > 1) value /= s->search->best[r];
    if (value > worst) worst = value, neediest = r;
    total += value;
  }
  for (size_t r = 0; r < f->regime_count && f->regime_count > 1; r++) {
    const double usual = 1 / s->search->best[r];
    s->factors[r] =
        s->search->worst ? fmin(fmax(s->factors[r] * (r == neediest ? 1.3 : 0.85), usual / 20), 20 * usual) : usual;
  }
  for (size_t n = 0; n < f->count; n++) mean += f->weights[n] * s->impacts[n];
  s->visits += 4.0 * (double)f->count;
  if (f->regime_count > 1) return s->search->worst ? worst + 1e-9 * total : total;
  return total + (f->objective->data_risk.kind == SONDE_RISK_MEAN ? 0 : 1e-9 * mean);
}

static void keep_if_better(searcher *s)
{
  const double value = judge(s), margin = 1e-13 * value;
  if (value > s->value + margin ||
      (value >= s->value - margin && sonde_plan_cost(s->c, s->plan) > sonde_plan_cost(s->c, s->best)))
    return;
  s->value = value;
  memcpy(s->best, s->plan, s->c->count * sizeof *s->plan);
}

/* Every fourth start is new. The others drop a few sites of the best plan. Random sites then come in. */
static void restart(searcher *s, size_t turn)
{
  size_t used = 0, wanted = 1 + (size_t)(3 * uniform(s));
  for (size_t site = 0; site < s->c->count; site++) used += (s->plan[site] = s->best[site]) > 0;
  judge(s);
  const double dropped = turn % 4 == 0 ? 1 : (double)(wanted + 1) / (double)(used + 1);
  for (size_t site = 0; site < s->c->count; site++)
    if (s->plan[site] > 0 && uniform(s) < dropped) s->plan[site] = 0;
  if (turn % 4 == 0) wanted = 1 + (size_t)(uniform(s) * (double)used);
  for (size_t r = 0; r < s->f->regime_count; r++) s->floors[r] *= turn % 2 ? 1 : 1.2 * sqrt(uniform(s));
  for (size_t tries = 0; wanted && tries < 20 + 4 * used; tries++) {
    const size_t site = (size_t)(uniform(s) * (double)s->c->count);
    if (s->f->starts[site + 1] > s->f->starts[site] && fits(s, site)) s->plan[site] = 1, wanted--;
  }
}

static sonde_status find_bound(searcher *s, sonde_pool *pool, double *bound, sonde_error *error)
{
  sonde_lagrangian relaxed = {.facilities = s->f};
  const double entries = (double)(s->f->starts[s->c->count] + 3 * s->f->count + 10 * s->c->count);
  sonde_facilities_serve(s->f, s->best, s->impacts);
  SONDE_TRY(sonde_lagrangian_start(&relaxed, s->impacts, pool, error));
  for (size_t step = 1;
       (double)step < fmin(MOST_STEPS, efforts[1].visits / entries) && sonde_lagrangian_step(&relaxed, s->value);
       step++) {
    if (step % STEPS_PER_START) continue;
    memset(s->plan, 0, s->c->count * sizeof *s->plan);
    for (size_t site = 0; site < s->c->count; site++) s->plan[site] = relaxed.shares[site] >= 1 && fits(s, site);
    descend(s), keep_if_better(s);
  }
  *bound = relaxed.bound;
  return SONDE_OK;
}

/* What is left of the money lowers the mean, and then a site that serves nothing goes. */
static void finish(searcher *s)
{
  memcpy(s->plan, s->best, s->c->count * sizeof *s->plan);
  memset(s->floors, 0, s->f->regime_count * sizeof *s->floors);
  serve(s), fill(s);
  for (size_t i = s->listed; i-- > 0;)
    if (s->losses[i] == 0) s->plan[s->list[i]] = 0, serve(s);
  memcpy(s->best, s->plan, s->c->count * sizeof *s->plan);
}

sonde_status sonde_facilities_search(const sonde_facilities *f, const sonde_facility_search *search, double *plan,
                                     double *bound, sonde_error *error)
{
  const size_t S = f->constraints->count;
  SONDE_SCRATCH(pool);
  searcher s = {f,
                f->constraints,
                search,
                sonde_pool_take(&pool, f->count, 1, sizeof(service)),
                .best = plan,
                INFINITY,
                sonde_pool_take(&pool, S, 1, sizeof(size_t)),
                .impacts = sonde_pool_doubles(&pool, f->count, 1),
                .atoms = sonde_pool_take(&pool, f->count, 1, sizeof(sonde_atom))};
  double least = NAN;
  SONDE_POOL_ARRAYS(&pool, S, 1, &s.plan, &s.losses, &s.regained, &s.gains);
  SONDE_POOL_ARRAYS(&pool, f->regime_count, 1, &s.floors, &s.factors);
  if (pool.failed) return sonde_out_of_memory(error);
  for (size_t r = 0; r < f->regime_count; r++) {
    s.factors[r] = f->regime_count > 1 ? 1 / search->best[r] : 1;
    for (size_t n = f->bounds[r]; n < f->bounds[r + 1]; n++)
      s.slight += 1e-12 * s.factors[r] * f->weights[n] * f->bases[n];
  }
  descend(&s), keep_if_better(&s);
  if (search->start)
    memcpy(s.plan, search->start, S * sizeof *plan), keep_if_better(&s), descend(&s), keep_if_better(&s);
  for (size_t turn = 0; turn < efforts[search->thorough].starts && !sonde_is_proved_optimal(s.value, fmax(least, 0));
       turn++) {
    const bool tired = s.visits > efforts[search->thorough].visits;
    if ((turn >= FIRST_STARTS || tired) && isnan(least) && bound && f->regime_count == 1 &&
        f->objective->data_risk.kind == SONDE_RISK_MEAN)
      SONDE_TRY(find_bound(&s, &pool, &least, error));
    if (tired) break;
    restart(&s, turn), descend(&s), keep_if_better(&s);
  }
  finish(&s);
  if (bound) *bound = f->regime_count == 1 && f->objective->data_risk.kind == SONDE_RISK_MEAN ? fmax(least, 0) : NAN;
  return SONDE_OK;
}
