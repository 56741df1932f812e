#include "synthetic.h"

#include <math.h>
#include <stdlib.h>

enum { PARAMETERS = 4 };

/* Each column reads the same random field at a place of its own. */
static void simulate(sonde_draw draw, size_t rows, size_t columns, double shift, double *out)
{
  for (size_t i = 0; i < rows; i++) {
    double theta[PARAMETERS];
    sonde_normal_table(SONDE_RULE_MONTE_CARLO, draw, i, 1, 0, PARAMETERS, theta);
    for (size_t c = 0; c < columns; c++) {
      double field = 0;
      for (int d = 0; d < PARAMETERS; d++) field += theta[d] * cos((d + 1) * (shift + 3. * c / columns)) / (d + 2);
      out[i * columns + c] = exp(0.6 * field);
    }
  }
}

static double *uneven(uint64_t seed, uint64_t which, size_t count, double total, sonde_pool *pool)
{
  double *values = sonde_pool_doubles(pool, count, 1), sum = 0;
  if (!values) abort();
  for (size_t i = 0; i < count; i++)
    sum += values[i] = 0.5 + sonde_uniform((sonde_draw){seed, SONDE_STREAM_FIELD, which}, i, 0);
  for (size_t i = 0; i < count; i++) values[i] *= total / sum;
  return values;
}

synthetic synthetic_make(size_t candidates, size_t receptors, size_t outer, size_t inner, uint64_t seed)
{
  synthetic s = {0};
  s.noise_std = uneven(seed, 0, candidates, 0.2 * candidates, &s.pool);
  s.outer_weights = uneven(seed, 1, outer, 1, &s.pool);
  s.inner_weights = uneven(seed, 2, inner, 1, &s.pool);
  s.receptor_weights = uneven(seed, 3, receptors, 1, &s.pool);
  s.design = uneven(seed, 4, candidates, 1, &s.pool);
  s.outer_observations = sonde_pool_doubles(&s.pool, outer, candidates);
  s.outer_noise = sonde_pool_doubles(&s.pool, outer, candidates);
  s.inner_observations = sonde_pool_doubles(&s.pool, inner, candidates);
  s.inner_predictions = sonde_pool_doubles(&s.pool, inner, receptors);
  if (s.pool.failed) abort();

  const sonde_draw outer_draw = {seed, SONDE_STREAM_OUTER, 0}, inner_draw = {seed, SONDE_STREAM_INNER, 0};
  simulate(outer_draw, outer, candidates, 0, s.outer_observations);
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, outer_draw, 0, outer, PARAMETERS, candidates, s.outer_noise);
  simulate(inner_draw, inner, candidates, 0, s.inner_observations);
  simulate(inner_draw, inner, receptors, 0.4, s.inner_predictions);
  s.samples = (sonde_samples){candidates,
                              receptors,
                              outer,
                              inner,
                              s.noise_std,
                              s.outer_observations,
                              s.outer_noise,
                              s.inner_observations,
                              s.inner_predictions,
                              s.outer_weights,
                              s.inner_weights,
                              s.receptor_weights};
  return s;
}

void synthetic_release(synthetic *s)
{
  sonde_pool_release(&s->pool);
}
