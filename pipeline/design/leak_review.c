#include "pipeline/design/leak_review.h"

#include <math.h>
#include <string.h>

#include "oed/problem/scenarios.h"

enum { MOST_FAILURES = 200, LEAKS_PER_SQUARE = 25, MOST_SQUARES = 40 /* each way */ };

/* On the flows that the plan itself was scored on. */
static sonde_status score(const sonde_plans *plans, const sonde_estimation *e, const double *design, json_t **found,
                          sonde_error *error)
{
  const sonde_request request = {&plans->planning.objective, 1, sonde_estimator_validation(e->type).score,
                                 .design = design};
  sonde_estimate estimate;
  SONDE_SCRATCH(pool);
  SONDE_TRY(sonde_estimate_design(e, &request, &pool, &estimate, error));
  *found =
      json_pack("{s:f, s:f}", "value", *estimate.values, "standard_error", sonde_estimate_error(&estimate, 0, NULL, 0));
  return SONDE_OK;
}

static sonde_status add_failures(const sonde_plans *plans, const sonde_regime_plans *regime, double *design,
                                 json_t *described, sonde_error *error)
{
  const sonde_constraints *c = &plans->planning.constraints;
  json_t *failures = json_array(), *found;
  if (json_object_set_new(described, "failures", failures) != 0) return sonde_out_of_memory(error);
  for (size_t site = 0; site < c->count && json_array_size(failures) < MOST_FAILURES; site++) {
    if (regime->entries->counts[site] + c->installed[site] == 0) continue;
    sonde_plan_design(c, regime->entries->counts, design);
    for (size_t k = 0; k < c->candidate_count; k++) design[k] *= c->site_of[k] != site;
    SONDE_TRY(score(plans, &regime->estimation, design, &found, error));
    json_object_set_new(found, "name", json_string(c->names[site]));
    json_array_append_new(failures, found);
  }
  return SONDE_OK;
}

/* Every second sample is left out. An alarm that fell on one of those is taken to last until the next. */
static sonde_status add_half_as_often(const sonde_plans *plans, sonde_estimation e, double interval,
                                      const double *intervals, const double *design, json_t *described,
                                      sonde_error *error)
{
  const sonde_scenarios given = e.problem.scenarios;
  SONDE_SCRATCH(pool);
  size_t *starts = sonde_pool_take(&pool, given.count + 1, 1, sizeof *starts), count = 0;
  for (size_t i = 0; i < given.starts[given.count]; i++) count += design[given.candidates[i]] > 0;
  size_t *candidates = sonde_pool_take(&pool, count, 1, sizeof *candidates);
  double *times = sonde_pool_doubles(&pool, count, 1);
  json_t *found;
  if (pool.failed) return sonde_out_of_memory(error);
  for (size_t n = 0, kept = 0; n < given.count; starts[++n] = kept)
    for (size_t i = given.starts[n]; i < given.starts[n + 1]; i++) {
      const double own = intervals && intervals[given.candidates[i]] > 0 ? intervals[given.candidates[i]] : interval;
      const double time = 2 * own * ceil(round(given.impacts[i] / own) / 2);
      if (design[given.candidates[i]] > 0 && time <= given.undetected[n] * (1 + 1e-9))
        candidates[kept] = given.candidates[i], times[kept++] = time;
    }
  e.problem.scenarios.starts = starts, e.problem.scenarios.candidates = candidates, e.problem.scenarios.impacts = times;
  SONDE_TRY(score(plans, &e, design, &found, error));
  json_object_set_new(found, "interval", json_real(2 * interval));
  return json_object_set_new(described, "half_as_often", found) == 0 ? SONDE_OK : sonde_out_of_memory(error);
}

/* The leaks of the held-out flows, gathered in squares. A place is x, y, z, the share that is missed, and their number.
 */
static sonde_status add_map(const sonde_estimation *e, const double *places, const double *design, json_t *described,
                            sonde_error *error)
{
  const sonde_impacts of = {&e->problem.scenarios, &(sonde_objective){.deviation.kind = SONDE_DEVIATION_MISSED},
                            sonde_estimator_validation(e->type).score.half};
  double lower[] = {INFINITY, INFINITY}, upper[] = {-INFINITY, -INFINITY}, counted = 0;
  for (size_t n = 0; n < of.scenarios->count; n++) {
    counted += sonde_impacts_weight(of, n) > 0;
    for (int d = 0; d < 2; d++)
      lower[d] = fmin(lower[d], places[3 * n + d]), upper[d] = fmax(upper[d], places[3 * n + d]);
  }
  const double width = upper[0] - lower[0], height = upper[1] - lower[1];
  const double size = fmax(
      fmax(sqrt(width * height * LEAKS_PER_SQUARE / fmax(counted, 1)), fmax(width, height) / MOST_SQUARES), 1e-300);
  const double counts[] = {fmax(round(width / size), 1), fmax(round(height / size), 1)},
               sizes[] = {width / counts[0], height / counts[1]};
  SONDE_SCRATCH(pool);
  double(*squares)[5] = sonde_pool_take(&pool, (size_t)counts[0], (size_t)counts[1], sizeof *squares);
  json_t *list = json_array();
  for (size_t n = 0; n < of.scenarios->count && squares; n++) {
    double at[2];
    if (sonde_impacts_weight(of, n) == 0) continue;
    for (int d = 0; d < 2; d++)
      at[d] = sizes[d] > 0 ? fmin(floor((places[3 * n + d] - lower[d]) / sizes[d]), counts[d] - 1) : 0;
    double *square = squares[(size_t)(at[0] * counts[1] + at[1])];
    for (int d = 0; d < 2; d++) square[d] = lower[d] + (at[d] + 0.5) * sizes[d];
    square[2] = places[3 * n + 2];
    square[3] += (sonde_impacts_least(of, n, design) - square[3]) / ++square[4];
  }
  for (size_t i = 0; squares && (double)i < counts[0] * counts[1]; i++)
    if (squares[i][4] > 0) json_array_append_new(list, sonde_json_numbers(squares[i], 5));
  json_t *map = json_pack("{s:o, s:o}", "size", sonde_json_numbers(sizes, 2), "places", list);
  return json_object_set_new(described, "missed_map", map) == 0 && squares ? SONDE_OK : sonde_out_of_memory(error);
}

sonde_status sonde_leak_review(const sonde_plans *plans, size_t regime, const sonde_cache *cache, json_t *described,
                               sonde_error *error)
{
  const sonde_leaks *leaks = &cache->leaks;
  const sonde_regime_plans *own = &plans->regimes[regime];
  const sonde_constraints *c = &plans->planning.constraints;
  SONDE_SCRATCH(pool);
  double *design = sonde_pool_doubles(&pool, c->candidate_count, 1);
  if (!design) return sonde_out_of_memory(error);
  SONDE_TRY(add_failures(plans, own, design, described, error));
  sonde_plan_design(c, own->entries->counts, design);
  if (leaks->interval > 0)
    SONDE_TRY(add_half_as_often(plans, own->estimation, leaks->interval, cache->candidates.intervals, design, described,
                                error));
  return leaks->places ? add_map(&own->estimation, leaks->places, design, described, error) : SONDE_OK;
}
