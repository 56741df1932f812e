/* The usual practice, as a baseline: wells at even spaces along a line. Lines of many directions, places and lengths
   are tried, and each well is the nearest site that is allowed. */
#include <math.h>
#include <string.h>

#include "oed/plan/facilities.h"

enum { DIRECTIONS = 12, PLACES = 9, LENGTHS = 5, REFINEMENTS = 60 };

/* Its middle lies `across` the direction and `along` it from the origin. */
typedef struct {
  double angle, across, along, length;
} line;

typedef struct {
  const sonde_facilities *f;
  size_t wells;
  double *worth; /* by site: what it gains alone; 0 where it cannot be part of a row */
  double *plan, *best, *impacts, value;
  sonde_atom *atoms;
  line chosen;
} trials;

static void try_line(trials *t, line l)
{
  const sonde_constraints *c = t->f->constraints;
  memset(t->plan, 0, c->count * sizeof *t->plan);
  for (size_t i = 0; i < t->wells; i++) {
    const double along = l.along + l.length * (((double)i + 0.5) / (double)t->wells - 0.5);
    const double x = along * cos(l.angle) - l.across * sin(l.angle), y = along * sin(l.angle) + l.across * cos(l.angle);
    const sonde_usage usage = sonde_constraints_usage(c, t->plan);
    double least = INFINITY;
    size_t nearest = SIZE_MAX;
    for (size_t site = 0; site < c->count; site++) {
      const double distance = (c->x[site] - x) * (c->x[site] - x) + (c->y[site] - y) * (c->y[site] - y);
      if (distance < least && t->worth[site] > 0 && t->plan[site] == 0 &&
          sonde_constraints_room(c, t->plan, usage, site) >= 1)
        least = distance, nearest = site;
    }
    if (nearest != SIZE_MAX) t->plan[nearest] = 1;
  }
  sonde_facilities_serve(t->f, t->plan, t->impacts);
  const double value =
      sonde_impacts_risk(t->f->objective, t->f->count, t->impacts, t->f->weights, t->atoms, &(double){0});
  if (!(value < t->value)) return;
  t->value = value, t->chosen = l;
  memcpy(t->best, t->plan, c->count * sizeof *t->plan);
}

/* The sites' worth spans a range across the direction, and has a middle and a standard deviation along it. */
static double try_direction(trials *t, double angle)
{
  const sonde_constraints *c = t->f->constraints;
  double total = 0, middle = 0, square = 0, lowest = INFINITY, highest = -INFINITY;
  for (size_t site = 0; site < c->count; site++) {
    if (t->worth[site] == 0) continue;
    const double along = c->x[site] * cos(angle) + c->y[site] * sin(angle), before = middle;
    const double across = c->y[site] * cos(angle) - c->x[site] * sin(angle);
    total += t->worth[site], middle += t->worth[site] / total * (along - middle);
    square += t->worth[site] * (along - before) * (along - middle);
    lowest = fmin(lowest, across), highest = fmax(highest, across);
  }
  for (int place = 0; place < PLACES && total > 0; place++)
    for (int i = 0; i < LENGTHS; i++)
      try_line(t, (line){angle, lowest + (highest - lowest) * place / (PLACES - 1), middle,
                         (2 + 0.6 * i) * sqrt(square / total)});
  return highest - lowest;
}

sonde_status sonde_facilities_row(const sonde_facilities *f, double *plan, sonde_error *error)
{
  const sonde_constraints *c = f->constraints;
  SONDE_SCRATCH(pool);
  trials t = {f, .best = memset(plan, 0, c->count * sizeof *plan), sonde_pool_doubles(&pool, f->count, 1), INFINITY,
              .atoms = sonde_pool_take(&pool, f->count, 1, sizeof(sonde_atom))};
  double price = 0, open = 0, width = 0, installed = 0;
  SONDE_POOL_ARRAYS(&pool, c->count, 1, &t.worth, &t.plan);
  if (pool.failed) return sonde_out_of_memory(error);
  for (size_t site = 0; site < c->count; site++) {
    for (size_t e = f->starts[site]; e < f->starts[site + 1] && !isnan(c->x[site] + c->y[site]); e++)
      t.worth[site] += f->weights[f->scenarios[e]] * (f->bases[f->scenarios[e]] - f->impacts[e]);
    if (t.worth[site] > 0) price += f->prices[site], open++;
    installed += c->installed[site] > 0;
  }
  if (open == 0) return SONDE_OK;
  t.wells =
      (size_t)fmin(fmin(sonde_plan_funds(c) * open / price, open), *c->settings[sonde_max_sites_number] - installed);
  for (int direction = 0; direction < DIRECTIONS; direction++)
    width = fmax(width, try_direction(&t, M_PI * direction / DIRECTIONS));
  for (int i = 0; i < REFINEMENTS; i++) { /* a compass search, with shrinking steps */
    const double step = (i % 2 ? 1 : -1) * pow(0.75, floor(i / 6.0));
    line l = t.chosen;
    *(double *[]){&l.across, &l.along, &l.length}[i / 2 % 3] += step * (i / 2 % 3 ? l.length / 12 : width / 12);
    try_line(&t, l);
  }
  return SONDE_OK;
}
