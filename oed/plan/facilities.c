#include "oed/plan/facilities.h"

#include <math.h>
#include <string.h>

/* Counts a scenario's entries in ends[site] or, once there is room, writes them there. A site's candidates count once.
 */
static void add_scenario(sonde_impacts of, size_t n, size_t row, size_t *ends, size_t *last, const sonde_facilities *f)
{
  const sonde_scenarios *s = of.scenarios;
  for (size_t e = s->starts[n]; e < s->starts[n + 1]; e++) {
    const size_t site = f->constraints->site_of[s->candidates[e]];
    const double impact = sonde_impacts_detected(of, n, e);
    if (!(impact < f->bases[row]) || f->constraints->cap[site] < 1) continue;
    const bool first = last[site] != row + 1;
    last[site] = row + 1, ends[site] += first;
    if (!f->scenarios || (!first && f->impacts[ends[site] - 1] < impact)) continue;
    f->scenarios[ends[site] - 1] = (uint32_t)row, f->impacts[ends[site] - 1] = impact;
  }
}

static void add_regimes(const sonde_impacts *regimes, const double *installed, size_t *ends, size_t *last,
                        sonde_facilities *f)
{
  memset(last, 0, f->constraints->count * sizeof *last);
  f->count = 0;
  for (size_t r = 0; r < f->regime_count; r++) {
    double total = 0;
    for (size_t n = 0; n < regimes[r].scenarios->count; n++) {
      if (sonde_impacts_weight(regimes[r], n) == 0) continue;
      total += f->weights[f->count] = sonde_impacts_weight(regimes[r], n);
      if (!f->scenarios) f->bases[f->count] = sonde_impacts_least(regimes[r], n, installed);
      add_scenario(regimes[r], n, f->count++, ends, last, f);
    }
    for (size_t row = f->bounds[r]; row < f->count; row++) f->weights[row] /= total;
    f->bounds[r + 1] = f->count;
  }
}

sonde_status sonde_facilities_create(size_t regime_count, const sonde_impacts *regimes, const sonde_constraints *c,
                                     sonde_pool *pool, sonde_facilities *f, sonde_error *error)
{
  size_t most = 0, *ends = sonde_pool_take(pool, c->count, 2, sizeof *ends);
  double *nothing, *installed;
  for (size_t r = 0; r < regime_count; r++) most += regimes[r].scenarios->count;
  *f = (sonde_facilities){c, regimes->objective, regime_count,
                          sonde_pool_take(pool, regime_count + 1, 1, sizeof(size_t)),
                          .starts = sonde_pool_take(pool, c->count + 1, 1, sizeof(size_t))};
  SONDE_POOL_ARRAYS(pool, most, 1, &f->weights, &f->bases);
  SONDE_POOL_ARRAYS(pool, c->candidate_count, 1, &nothing, &installed, &f->prices);
  if (pool->failed || most > UINT32_MAX) return sonde_out_of_memory(error);
  add_regimes(regimes, sonde_plan_design(c, nothing, installed), ends, ends + c->count, f);
  for (size_t site = 0; site < c->count; site++) {
    f->starts[site + 1] = f->starts[site] + ends[site], ends[site] = f->starts[site];
    f->prices[site] = sonde_site_price(c, site);
  }
  f->scenarios = sonde_pool_take(pool, f->starts[c->count], 1, sizeof *f->scenarios);
  f->impacts = sonde_pool_doubles(pool, f->starts[c->count], 1);
  if (pool->failed) return sonde_out_of_memory(error);
  add_regimes(regimes, installed, ends, ends + c->count, f);
  return SONDE_OK;
}

void sonde_facilities_serve(const sonde_facilities *f, const double *plan, double *impacts)
{
  memcpy(impacts, f->bases, f->count * sizeof *impacts);
  for (size_t site = 0; site < f->constraints->count; site++)
    for (size_t e = f->starts[site]; e < f->starts[site + 1] && plan[site] > 0; e++)
      impacts[f->scenarios[e]] = fmin(impacts[f->scenarios[e]], f->impacts[e]);
}
