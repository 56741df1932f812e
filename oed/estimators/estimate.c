#include "oed/estimators/estimate.h"

#include <math.h>

double sonde_estimate_error(const sonde_estimate *estimate, size_t objective, const sonde_estimate *other,
                            double factor)
{
  double length = 0;
  for (size_t i = 0; i < sonde_max(estimate->influence_count, other ? other->influence_count : 0); i++)
    length = hypot(length, sonde_estimate_influence(estimate, objective, i) -
                               (other ? factor * sonde_estimate_influence(other, objective, i) : 0));
  return length;
}

/* Their influence values alternate. */
sonde_estimate sonde_estimate_join(const sonde_estimate halves[2], size_t count, size_t receptor_count,
                                   sonde_pool *pool)
{
  sonde_estimate joined = sonde_estimate_make(
      count, 2 * sonde_max(halves[0].influence_count, halves[1].influence_count), receptor_count, pool);
  for (size_t h = 0; h < 2 && !pool->failed; h++) {
    for (size_t i = 0; i < count; i++) {
      joined.values[i] += halves[h].values[i] / 2;
      for (size_t n = 0; n < halves[h].influence_count; n++)
        joined.influence[i * joined.influence_count + 2 * n + h] = sonde_estimate_influence(&halves[h], i, n) / 2;
    }
    for (size_t j = 0; j < receptor_count; j++) joined.stds[j] += halves[h].stds[j] / 2;
    joined.diagnostics.runs += halves[h].diagnostics.runs;
    joined.diagnostics.of_flows = halves[h].diagnostics.of_flows;
    joined.diagnostics.saturated = fmax(joined.diagnostics.saturated, halves[h].diagnostics.saturated);
    joined.diagnostics.nonlinear = fmax(joined.diagnostics.nonlinear, halves[h].diagnostics.nonlinear);
  }
  return joined;
}
