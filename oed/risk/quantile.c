#include "oed/risk/quantile.h"

#include <math.h>
#include <stdlib.h>

/* The atoms within a tail's width of its quantile, and the probability of those above them. */
typedef struct {
  sonde_atom *atoms;
  size_t count;
  double above;
} neighbourhood;

static void swap(sonde_atom *a, sonde_atom *b)
{
  const sonde_atom kept = *a;
  *a = *b;
  *b = kept;
}

/* Quickselect by probability. The pivots' places are scattered, so that no ordinary pattern of values is slow. */
static double select_quantile(sonde_atom *atoms, size_t count, double mass)
{
  for (uint32_t scatter = 1;;) {
    scatter *= 2654435761U;
    const double pivot = atoms[(uint64_t)scatter * count >> 32].value;
    size_t greater = 0, not_less = count;
    double greater_mass = 0, equal_mass = 0;
    for (size_t i = 0; i < not_less;) {
      if (atoms[i].value > pivot) {
        greater_mass += atoms[i].probability;
        swap(&atoms[i++], &atoms[greater++]);
      } else if (atoms[i].value < pivot) {
        swap(&atoms[i], &atoms[--not_less]);
      } else {
        equal_mass += atoms[i++].probability;
      }
    }
    if (greater && greater_mass >= mass) {
      count = greater;
    } else if (greater_mass + equal_mass >= mass || not_less == count) {
      return pivot;
    } else {
      mass -= greater_mass + equal_mass;
      atoms += not_less;
      count -= not_less;
    }
  }
}

static neighbourhood search_unordered(const sonde_distribution *d, double mass, sonde_tail *tail)
{
  neighbourhood near = {.atoms = d->scratch};
  for (size_t i = 0; i < d->count; i++) d->scratch[i] = (sonde_atom){d->values[i], d->probability[i]};
  tail->quantile = select_quantile(d->scratch, d->count, mass);
  for (size_t i = 0; i < d->count; i++) {
    const double excess = d->values[i] - tail->quantile;
    if (excess > tail->width) near.above += d->probability[i];
    if (fabs(excess) <= tail->width) near.atoms[near.count++] = (sonde_atom){d->values[i], d->probability[i]};
  }
  return near;
}

static neighbourhood search_ordered(const sonde_distribution *d, double mass, sonde_tail *tail)
{
  neighbourhood near = {.atoms = d->scratch};
  const double *p = d->probability;
  const uint32_t *order = d->order;
  size_t i = 0;
  for (; i + 4 < d->count; i += 4) { /* in fours, so that the additions overlap */
    const double next = near.above + ((p[order[i]] + p[order[i + 1]]) + (p[order[i + 2]] + p[order[i + 3]]));
    if (next >= mass) break;
    near.above = next;
  }
  while (i + 1 < d->count && near.above + p[order[i]] < mass) near.above += p[order[i++]];
  tail->quantile = d->values[order[i]];

  while (i > 0 && d->values[order[i - 1]] - tail->quantile <= tail->width) near.above -= p[order[--i]];
  for (; i < d->count && tail->quantile - d->values[order[i]] <= tail->width; i++)
    near.atoms[near.count++] = (sonde_atom){d->values[order[i]], p[order[i]]};
  return near;
}

/* The tail's probability rises with its share, piecewise linearly: Newton's method, kept in a bracket by bisection. */
sonde_tail sonde_tail_find(const sonde_distribution *distribution, double mass, double width)
{
  sonde_tail tail = {.width = width, .share = 0.5};
  const neighbourhood near = (distribution->order ? search_ordered : search_unordered)(distribution, mass, &tail);
  double low = 0, high = 1;
  for (int step = 0; step < 60; step++) {
    double surplus = near.above - mass, slope = 0;
    for (size_t i = 0; i < near.count; i++) {
      const double share = sonde_tail_share(&tail, near.atoms[i].value);
      surplus += share * near.atoms[i].probability;
      if ((share > 0 && share < 1) || near.atoms[i].value == tail.quantile) slope += near.atoms[i].probability;
    }
    if (fabs(surplus) <= 1e-14 * mass) break;
    *(surplus > 0 ? &high : &low) = tail.share;
    const double newton = fmin(fmax(tail.share - surplus / slope, 0), 1);
    if (newton == tail.share) break;
    tail.share = newton >= low && newton <= high && step < 10 ? newton : (low + high) / 2;
  }
  return tail;
}

static int compare_falling(const void *left, const void *right)
{
  const sonde_atom *a = left, *b = right;
  if (a->value != b->value) return a->value > b->value ? -1 : 1;
  return (a->probability > b->probability) - (a->probability < b->probability);
}

void sonde_order_falling(size_t count, const double *values, sonde_atom *scratch, uint32_t *order)
{
  for (size_t i = 0; i < count; i++) scratch[i] = (sonde_atom){values[i], (double)i};
  qsort(scratch, count, sizeof *scratch, compare_falling);
  for (size_t i = 0; i < count; i++) order[i] = (uint32_t)scratch[i].probability;
}
