/* The upper tail of a discrete distribution. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
  double value, probability;
} sonde_atom;

typedef struct {
  size_t count;
  const double *values;
  const double *probability;     /* sums to 1 */
  const double *log_probability; /* optional: still tells probabilities apart where they underflow */
  const uint32_t *order;         /* optional: the indices, by falling value */
  sonde_atom *scratch;           /* room for `count` */
} sonde_distribution;

/* A value f belongs to the tail by the share clip((f − quantile) / width + share, 0, 1). With a width of 0, the values
   above the quantile belong wholly, and those at it by `share`. */
typedef struct {
  double quantile, width, share;
} sonde_tail;

/* The tail of the given width whose probability is `mass`, in (0, 1]. Takes linear time. */
sonde_tail sonde_tail_find(const sonde_distribution *distribution, double mass, double width);

static inline double sonde_tail_share(const sonde_tail *tail, double value)
{
  const double excess = value - tail->quantile;
  if (excess == 0) return tail->share;
  if (excess >= tail->width) return 1;
  if (excess <= -tail->width) return 0;
  const double share = excess / tail->width + tail->share;
  return share < 0 ? 0 : share > 1 ? 1 : share;
}

/* Writes the indices by falling value, and by rising index among equals. `scratch` has room for `count`. */
void sonde_order_falling(size_t count, const double *values, sonde_atom *scratch, uint32_t *order);
