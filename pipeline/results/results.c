#include "pipeline/results/results.h"

#include <string.h>

#include "oed/estimators/estimate.h"
#include "oed/risk/objective.h"
#include "pipeline/results/forecast.h"
#include "pipeline/results/phrases.h"
#include "pipeline/results/warnings.h"

/* What each objective measures, in words. */
static json_t *describe_quantities(const sonde_config *config)
{
  const sonde_texts designs = config->design.objectives;
  json_t *quantities = json_object();
  for (size_t i = 0; i < designs.count + sonde_deployment_is_wanted(&config->deployment); i++) {
    const char *name = i < designs.count ? designs.items[i] : config->deployment.objective;
    sonde_objective objective;
    if (sonde_objective_parse(name, &objective, NULL) == SONDE_OK)
      json_object_set_new(quantities, name, json_string(sonde_objective_quantity(&objective)));
  }
  return quantities;
}

json_t *sonde_results_create(const sonde_config *config)
{
  const sonde_texts objectives = config->design.objectives;
  const bool scaled = config->design.scale && !strcmp(config->design.scale, "spread");
  return json_pack("{s:s, s:o, s:o, s:f, s:{s:s*, s:s, s:s, s:s}, s:n, s:n, s:[]}", "sonde_version", SONDE_VERSION,
                   "objectives", sonde_json_texts(objectives.items, objectives.count), "quantities",
                   describe_quantities(config), "smoothing", config->design.smoothing, "units", "cost",
                   config->report.cost_unit, "length", config->report.length_unit, "time", config->report.time_unit,
                   "prediction", scaled ? "present spreads" : config->report.prediction_unit, "candidates", "receptors",
                   "regimes");
}

static json_t *describe_points(const sonde_points *points, const char *key, const double *values)
{
  json_t *coordinates = points->coordinates ? json_array() : json_null();
  for (size_t i = 0; i < points->count && points->coordinates; i++)
    json_array_append_new(coordinates,
                          sonde_json_numbers(points->coordinates + i * points->dimension, points->dimension));
  json_t *described =
      json_pack("{s:o, s:o*, s:o, s:o, s:o}", "names", sonde_json_texts(points->names, points->count), "layers",
                points->layers ? sonde_json_counts(points->layers, points->count) : NULL, "times",
                points->times ? sonde_json_numbers(points->times, points->count) : json_null(), "coordinates",
                coordinates, key, values ? sonde_json_numbers(values, points->count) : json_null());
  if (points->tops && points->bottoms)
    json_object_update_new(described,
                           json_pack("{s:o, s:o}", "screen_top", sonde_json_numbers(points->tops, points->count),
                                     "screen_bottom", sonde_json_numbers(points->bottoms, points->count)));
  for (sonde_attribute attribute = 0; attribute < SONDE_ATTRIBUTES; attribute++)
    if (points->attributes[attribute])
      json_object_set_new(described, sonde_attribute_names[attribute],
                          sonde_json_numbers(points->attributes[attribute], points->count));
  return described;
}

/* Of one design of the panel, by one objective. */
static sonde_estimate_summary summarize(const sonde_outcome *outcome, size_t objective, size_t design)
{
  const double value = sonde_outcome_value(outcome, objective, design);
  sonde_estimate_summary summary = {&outcome->config->objectives[objective], value, .search_value = value,
                                    .diagnostics.ess = sonde_outcome_ess(outcome, design)};
  if (!sonde_outcome_has(outcome, SONDE_ESTIMATES) || design != objective) return summary;
  const double *estimate = sonde_outcome_record(outcome, SONDE_ESTIMATES, design);
  summary.search_value = sonde_outcome_score(outcome, SONDE_SURROGATE_SCORES, design)[SONDE_SCORE_VALUES + objective];
  summary.diagnostics.drift = estimate[SONDE_ESTIMATE_DRIFT];
  summary.diagnostics.runs = estimate[SONDE_ESTIMATE_RUNS];
  summary.diagnostics.of_flows = outcome->cache.inner_realizations != NULL;
  summary.diagnostics.nonlinear = estimate[SONDE_ESTIMATE_NONLINEAR];
  return summary;
}

static json_t *describe_design(sonde_outcome *outcome, size_t index, json_t *warnings)
{
  const sonde_config *config = outcome->config;
  const char *objective = config->design.objectives.items[index];
  const double *optimum = sonde_outcome_record(outcome, SONDE_OPTIMA, index);
  const bool converged = optimum[SONDE_OPTIMUM_CONVERGED] != 0, kl = config->objectives[index].kl;
  const size_t uniform = outcome->objective_count + SONDE_AFTER_OPTIMA_UNIFORM;
  const sonde_ess ess = sonde_outcome_ess(outcome, index);
  char meaning[400];
  sonde_objective_describe(&config->objectives[index], meaning, sizeof meaning);
  const char *subject = sonde_text_format(&outcome->pool, "the %s design", objective);
  json_t *evidence = sonde_results_evidence(outcome, index, warnings);
  sonde_estimate_summary summary = summarize(outcome, index, index);
  if (sonde_outcome_has(outcome, SONDE_ESTIMATES))
    summary.standard_error = sonde_json_number_at(json_object_get(evidence, "fresh"), "standard_error");
  sonde_warn_of_estimate(sonde_warnings_listener(warnings), subject, &summary);
  sonde_warn_of_convergence(sonde_warnings_listener(warnings), subject, converged);
  if (sonde_outcome_record(outcome, SONDE_OPTIMA, index)[SONDE_OPTIMUM_EVALUATIONS] == 0)
    sonde_warn_of_replacement(sonde_warnings_listener(warnings), subject, "the best of the other designs");
  json_t *design = json_pack(
      "{s:s, s:s, s:b, s:o, s:o, s:o, s:b, s:I, s:o}", "objective", objective, "meaning", meaning, "goal_oriented", !kl,
      "value", sonde_json_number(sonde_outcome_value(outcome, index, index)), "uniform_value",
      sonde_json_number(sonde_outcome_value(outcome, index, uniform)), "ess", sonde_json_ess(ess), "converged",
      converged, "evaluations", (json_int_t)optimum[SONDE_OPTIMUM_EVALUATIONS], "weights",
      sonde_json_numbers(sonde_outcome_weights(outcome, index), outcome->cache.candidates.count));
  if (sonde_objective_decides(&config->objectives[index])) json_object_set_new(design, "chance", json_true());
  if (json_object_update_new(design, evidence) == 0) return design;
  json_decref(design);
  return NULL;
}

static json_t *describe_regime(sonde_outcome *outcome)
{
  const size_t count = outcome->objective_count;
  const sonde_ess uniform_ess = count ? sonde_outcome_ess(outcome, count) : (sonde_ess){0};
  json_t *warnings = json_array(), *designs = json_array(), *cross = json_array();
  const char *unit = outcome->config->report.prediction_unit;
  json_t *forecast = outcome->cache.readings.count
                         ? sonde_forecast_describe(&outcome->cache, &outcome->forecast,
                                                   strcmp(unit, "model units") ? unit : NULL, warnings)
                         : NULL;
  json_t *diagnostics = sonde_results_diagnostics(&outcome->cache, warnings);
  if (outcome->outdated) sonde_warn(warnings, "%s", outcome->outdated);
  for (size_t objective = 0; objective < count; objective++) {
    json_t *row = json_array();
    for (size_t design = 0; design < count; design++)
      json_array_append_new(row, sonde_json_number(sonde_outcome_value(outcome, objective, design)));
    json_array_append_new(cross, row);
    json_array_append_new(designs, describe_design(outcome, objective, warnings));
  }
  const sonde_estimate_summary uniform = count ? summarize(outcome, 0, count) : (sonde_estimate_summary){0};
  if (count && !sonde_outcome_has(outcome, SONDE_ESTIMATES))
    sonde_warn_of_estimate(sonde_warnings_listener(warnings), "the uniform design", &uniform);
  const sonde_samples *samples = &outcome->cache.samples;
  const sonde_regime *regime = outcome->regime;
  const char *cache = regime->cache ? regime->cache : sonde_text_format(&outcome->pool, "%s/cache.h5", regime->name);
  return json_pack("{s:s, s:o, s:s, s:o*, s:s, s:s, s:{s:I, s:I}, s:o, s:o*, s:o, s:o, s:o, s:o}", "name", regime->name,
                   "flow", sonde_results_flow(&outcome->cache), "cache", cache, "diffusivity",
                   regime->cache ? NULL : json_real(regime->diffusivity), "estimator", outcome->estimator, "kernel",
                   outcome->kernel, "samples", "outer", (json_int_t)samples->outer_count, "inner",
                   (json_int_t)samples->inner_count, "diagnostics", diagnostics, "forecast", forecast, "designs",
                   designs, "uniform_ess", sonde_json_ess(uniform_ess), "cross_evaluation", cross, "warnings",
                   warnings);
}

sonde_status sonde_results_add(json_t *results, sonde_outcome *outcome, sonde_error *error)
{
  const sonde_cache *cache = &outcome->cache;
  json_t *regimes = json_object_get(results, "regimes");
  int failed = json_array_append_new(regimes, describe_regime(outcome));
  if (json_array_size(regimes) == 1) { /* all regimes have the same points */
    failed |= json_object_set_new(results, "candidates",
                                  describe_points(&cache->candidates, "noise_std", cache->samples.noise_std));
    if (cache->installed)
      failed |= json_object_set_new(json_object_get(results, "candidates"), "installed",
                                    sonde_json_counts(cache->installed, cache->candidates.count));
    failed |= json_object_set_new(results, "receptors",
                                  describe_points(&cache->receptors, "weights", cache->samples.receptor_weights));
  }
  return failed ? sonde_out_of_memory(error) : SONDE_OK;
}
