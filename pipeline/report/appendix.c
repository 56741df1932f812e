/* The statistics and figures behind the report. */
#include <math.h>

#include "oed/estimators/table.h"
#include "pipeline/report/plan_words.h"
#include "pipeline/report/sections.h"
#include "pipeline/results/phrases.h"

static const char *digits(const sonde_report *r, const json_t *numbers, size_t index)
{
  return json_is_array(numbers) ? sonde_phrase_digits(sonde_json_item(numbers, index), 2, r->pool) : "–";
}

static void add_estimator(sonde_report *r, const char *what, const json_t *regime)
{
  const char *name = sonde_json_text_at(regime, "estimator"), *description = sonde_estimator_describe(name);
  if (description)
    sonde_report_say(r, "paragraph", "%s are scored by the estimator “%s”, which %s.", what, name, description);
}

static const char *part_of(const sonde_report *r, const json_t *part, const json_t *whole)
{
  return whole ? SONDE_TEXT(r, "%.0f of %.0f", json_number_value(part), json_number_value(whole)) : "–";
}

static void add_designs(sonde_report *r, const json_t *designs)
{
  static const char *const baselines[] = {"prior", "uniform", "kl"};
  SONDE_TABLE(r, "objective", "candidate: share of the effort", "gain over no measurement (higher is better)",
              "over an even spread", "over the KL design");
  for (size_t i = 0; i < json_array_size(designs); i++) {
    const json_t *design = json_array_get(designs, i);
    const char *gains[SONDE_LENGTH(baselines)];
    for (size_t b = 0; b < SONDE_LENGTH(baselines); b++)
      if (!(gains[b] = sonde_report_gain(r, design, baselines[b]))) gains[b] = "–";
    SONDE_ROW(r, sonde_json_text_at(design, "objective"),
              sonde_phrase_allocation(json_object_get(r->candidates, "names"), json_object_get(design, "weights"),
                                      "\u00a0", r->pool),
              gains[0], gains[1], gains[2]);
  }
  SONDE_TABLE(r, "objective", "value on the fitted simulations", "on unseen ones",
              "median effective sample size (higher is better)", "random designs that beat it (fewer is better)",
              "resamples with the same leading site (more is better)");
  for (size_t i = 0; i < json_array_size(designs); i++) {
    const json_t *design = json_array_get(designs, i), *fresh = json_object_get(design, "fresh");
    const json_t *random = json_object_get(design, "random_designs"), *bootstrap = json_object_get(design, "bootstrap");
    const sonde_quantity q = sonde_report_quantity(r, design);
    SONDE_ROW(r, sonde_json_text_at(design, "objective"), sonde_report_value(r, q, design),
              json_is_null(fresh) ? "–" : sonde_report_value(r, q, fresh), sonde_phrase_ess(design, r->pool),
              part_of(r, json_array_get(json_object_get(random, "better"), i), json_object_get(random, "count")),
              part_of(r, json_object_get(bootstrap, "same_leader"), json_object_get(bootstrap, "replicates")));
  }
  sonde_report_say(
      r, "note",
      "Lower values are better, except for information in nats. The effective sample size counts the simulations that "
      "still carry weight after a measurement.");
}

static void add_flow_shares(sonde_report *r, const json_t *flow)
{
  const json_t *names = json_object_get(json_object_get(r->results, "receptors"), "names");
  const json_t *before = json_object_get(flow, "variance_share"),
               *after = json_object_get(flow, "variance_share_after");
  if (!before) return;
  sonde_report_say(r, "subheading", "How much of each forecast's variance comes from the flow");
  SONDE_TABLE(r, "receptor", "from the flow", "from the source", after ? "from the flow, after the readings" : NULL);
  for (size_t j = 0; j < sonde_min(json_array_size(before), SONDE_REPORT_ROWS); j++)
    if (json_is_number(json_array_get(before, j)))
      SONDE_ROW(r, json_string_value(json_array_get(names, j)),
                SONDE_TEXT(r, "%.0f%%", 100 * sonde_json_item(before, j)),
                SONDE_TEXT(r, "%.0f%%", 100 - 100 * sonde_json_item(before, j)),
                after ? SONDE_TEXT(r, "%.0f%%", 100 * sonde_json_item(after, j)) : NULL);
}

static void add_worst_errors(sonde_report *r, const char *which, const json_t *errors)
{
  const json_t *points = json_object_get(r->results, which), *own = json_object_get(errors, which);
  const json_t *by_step = json_object_get(own, "time_step"), *by_mesh = json_object_get(own, "mesh");
  json_t *sizes = json_array();
  size_t worst[3];
  for (size_t i = 0; i < json_array_size(by_step); i++)
    json_array_append_new(sizes, json_real(fabs(sonde_json_item(by_step, i) + sonde_json_item(by_mesh, i))));
  const size_t count = sonde_find_leaders(sizes, 0, SONDE_LENGTH(worst), worst);
  json_decref(sizes);
  for (const size_t *i = worst; i < worst + count; i++)
    SONDE_ROW(r,
              SONDE_TEXT(r, "%s %s", *which == 'c' ? "Candidate" : "Receptor",
                         json_string_value(json_array_get(json_object_get(points, "names"), *i))),
              digits(r, json_object_get(own, "prior_mean"), *i), digits(r, by_step, *i), digits(r, by_mesh, *i));
}

static void add_physics(sonde_report *r, const json_t *diagnostics)
{
  const json_t *errors = json_object_get(diagnostics, "numerical_error"), *mass = json_object_get(diagnostics, "mass");
  const char *unit = r->config->report.prediction_unit, *term;
  if (!errors) return;
  sonde_report_say(r, "subheading", "Numerical error and mass balance");
  sonde_report_say(r, "paragraph", "The model has %s.%s These are the largest errors; numerical_error.csv has all.",
                   sonde_report_count(r, sonde_json_number_at(diagnostics, "cells"), "cell"),
                   json_array_size(json_object_get(diagnostics, "kl_eigenvalues"))
                       ? SONDE_TEXT(r, " The series that represents the source keeps %.0f%% of its variance.",
                                    100 * sonde_json_number_at(diagnostics, "kl_variance_kept"))
                       : "");
  SONDE_TABLE(r, "point", SONDE_TEXT(r, "mean concentration (%s)", unit),
              SONDE_TEXT(r, "error from time steps (%s)", unit), SONDE_TEXT(r, "error from cells (%s)", unit));
  add_worst_errors(r, "candidates", errors);
  add_worst_errors(r, "receptors", errors);
  const double percent = 100 / sonde_json_number_at(mass, "released");
  json_t *terms = json_object_get(mass, "left_by"), *left;
  SONDE_TABLE(r, "by the end of the period, the mass that", "share of the released mass");
  if (percent * sonde_json_number_at(mass, "entered") >= 0.05)
    SONDE_ROW(r, "has entered with the water",
              SONDE_TEXT(r, "%.1f%%", percent * sonde_json_number_at(mass, "entered")));
  SONDE_ROW(r, "is still there", SONDE_TEXT(r, "%.1f%%", percent * sonde_json_number_at(mass, "stored")));
  SONDE_ROW(r, "has decayed", SONDE_TEXT(r, "%.1f%%", percent * sonde_json_number_at(mass, "decayed")));
  if (!json_object_size(terms))
    SONDE_ROW(r, "has left", SONDE_TEXT(r, "%.1f%%", percent * sonde_json_number_at(mass, "left")));
  json_object_foreach(terms, term, left)
      SONDE_ROW(r, SONDE_TEXT(r, "has left by %s", term), SONDE_TEXT(r, "%.1f%%", percent * json_number_value(left)));
}

static void add_regime(sonde_report *r, size_t index)
{
  static const char *const of_plans[] = {"realizations", "likely_source", "outfall_rates", "readings",
                                         "forecasts",    "site_worth",    "layers"};
  static const char *const of_designs[] = {"designs",        "worth",     "posterior", "cross_evaluation",
                                           "random_designs", "bootstrap", "budgets"};
  const json_t *regime = json_array_get(r->regimes, index), *designs = json_object_get(regime, "designs");
  const json_t *samples = json_object_get(regime, "samples");
  if (r->config->regime_count > 1)
    sonde_report_section(r, SONDE_TEXT(r, "regime%zu", index + 1),
                         SONDE_TEXT(r, "Appendix: the %s regime", r->config->regimes[index].name));
  add_estimator(r, "Plans", json_array_get(r->planned, index));
  for (size_t i = 0; i < SONDE_LENGTH(of_plans); i++) sonde_report_figure(r, of_plans[i], index);
  add_flow_shares(r, json_object_get(regime, "flow"));
  if (json_array_size(designs)) {
    sonde_report_say(r, "subheading", "Designs for one measurement's effort%s", r->plan ? ", for comparison" : "");
    add_estimator(r, "Designs", regime);
    if (sonde_json_number_at(samples, "inner") > 0)
      sonde_report_say(r, "paragraph", "The study has %s, and %s of the uncertain inputs.",
                       sonde_report_count(r, sonde_json_number_at(samples, "outer"), "simulated data set"),
                       sonde_report_count(r, sonde_json_number_at(samples, "inner"), "sample"));
    add_designs(r, designs);
  }
  for (size_t i = 0; i < SONDE_LENGTH(of_designs); i++) sonde_report_figure(r, of_designs[i], index);
  add_physics(r, json_object_get(regime, "diagnostics"));
}

void sonde_report_appendix(sonde_report *r)
{
  const json_t *designs = json_object_get(json_array_get(r->regimes, 0), "designs");
  sonde_report_section(r, "appendix", "Appendix: statistics and figures");
  if (!r->figures)
    sonde_report_say(r, "note",
                     "This page has no figures. Install Python with matplotlib and h5py, and run “sonde export”.");
  sonde_report_figure(r, "source_and_flow", SONDE_OF_SITE);
  sonde_report_figure(r, "layout", SONDE_OF_SITE);
  sonde_report_figure(r, "plans", SONDE_OF_SITE);
  if (json_array_size(designs)) SONDE_TABLE(r, "objective", "what it minimises");
  for (size_t i = 0; i < json_array_size(designs); i++)
    SONDE_ROW(r, sonde_json_text_at(json_array_get(designs, i), "objective"),
              sonde_json_text_at(json_array_get(designs, i), "meaning"));
  for (size_t i = 0; i < r->config->regime_count; i++) add_regime(r, i);
}
