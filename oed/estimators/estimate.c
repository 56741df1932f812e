#include "oed/estimators/estimate.h"

#include <math.h>

double sonde_appraisal_error(const sonde_appraisal *appraisal, size_t objective, const sonde_appraisal *other,
                             double factor)
{
  double length = 0;
  for (size_t i = 0; i < sonde_max(appraisal->pull_count, other ? other->pull_count : 0); i++)
    length = hypot(length, sonde_appraisal_pull(appraisal, objective, i) -
                               (other ? factor * sonde_appraisal_pull(other, objective, i) : 0));
  return length;
}

/* Their pulls alternate. */
sonde_appraisal sonde_appraisal_join(const sonde_appraisal halves[2], size_t count, size_t receptor_count,
                                     sonde_pool *pool)
{
  sonde_appraisal joined =
      sonde_appraisal_make(count, 2 * sonde_max(halves[0].pull_count, halves[1].pull_count), receptor_count, pool);
  for (size_t h = 0; h < 2 && !pool->failed; h++) {
    for (size_t i = 0; i < count; i++) {
      joined.values[i] += halves[h].values[i] / 2;
      for (size_t n = 0; n < halves[h].pull_count; n++)
        joined.pulls[i * joined.pull_count + 2 * n + h] = sonde_appraisal_pull(&halves[h], i, n) / 2;
    }
    for (size_t j = 0; j < receptor_count; j++) joined.spreads[j] += halves[h].spreads[j] / 2;
    joined.runs += halves[h].runs;
    joined.freedom += halves[h].freedom;
    joined.curved |= halves[h].curved;
  }
  return joined;
}
