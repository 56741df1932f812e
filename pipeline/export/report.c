#include "pipeline/export/report.h"

#include <string.h>

#include "pipeline/export/accuracy.h"
#include "pipeline/export/forecast_report.h"
#include "pipeline/export/page.h"
#include "pipeline/export/plan_report.h"
#include "pipeline/io/output.h"
#include "pipeline/results/phrases.h"

static bool is_goal_oriented(const json_t *design)
{
  return sonde_json_flag_at(design, "goal_oriented");
}

/* On fresh samples where the study has them, and otherwise on the fitted ones. */
static const char *gain_text(sonde_writer *w, const json_t *design, const char *baseline)
{
  const json_t *fresh = json_object_get(design, "fresh");
  const json_t *gains = json_object_get(json_is_null(fresh) ? design : fresh, "gain_over");
  return sonde_phrase_gain(json_object_get(gains, baseline), is_goal_oriented(design), &w->pool);
}

/* No line may break between a sensor and its amount. */
static const char *allocation_text(sonde_writer *w, const json_t *amounts)
{
  return sonde_phrase_allocation(w->names, amounts, "\u00a0", &w->pool);
}

/* ---- The answer ---- */

static void put_sites(sonde_writer *w, const json_t *weights)
{
  const json_t *places = json_object_get(json_object_get(w->report->results, "candidates"), "coordinates");
  size_t leaders[4];
  const size_t count = sonde_find_leaders(weights, 0.05, SONDE_LENGTH(leaders), leaders);
  for (size_t i = 0; i < count; i++) {
    const json_t *place = json_array_get(places, leaders[i]);
    sonde_page_put(w->page, "%s<b>%s</b> (%.0f%%%s", i == 0 ? "" : (i + 1 < count ? ", " : " and "),
                   json_string_value(json_array_get(w->names, leaders[i])), 100 * sonde_json_item(weights, leaders[i]),
                   i == 0 ? " of the effort" : "");
    for (size_t axis = 0; axis < json_array_size(place) && json_is_number(json_array_get(place, axis)); axis++) {
      const double coordinate = sonde_json_item(place, axis);
      sonde_page_put(w->page, coordinate > -100 && coordinate < 100 ? "%s%.3g" : "%s%.0f", axis ? ", " : ", at ",
                     coordinate);
    }
    sonde_page_put(w->page, ")");
  }
}

static void put_answer(sonde_writer *w, const json_t *regime)
{
  const json_t *designs = json_object_get(regime, "designs"), *design = json_array_get(designs, 0);
  for (size_t i = json_array_size(designs); i-- > 0;)
    if (is_goal_oriented(json_array_get(designs, i))) design = json_array_get(designs, i);
  sonde_page_put(w->page, "<p class=\"answer\">");
  if (json_array_size(w->regimes) > 1)
    sonde_page_put(w->page, "In the <b>%s</b> regime, measure at ", sonde_json_text_at(regime, "name"));
  else
    sonde_page_put(w->page, "Measure at ");
  put_sites(w, json_object_get(design, "weights"));
  sonde_page_put(
      w->page,
      is_goal_oriented(design)
          ? ". By %s, that removes <b>%s</b> of the present uncertainty in the prediction, and leaves %s less "
            "than the uniform design"
          : ". By %s, that gains <b>%s</b> of information, which is %s more than the uniform design",
      sonde_json_text_at(design, "objective"), gain_text(w, design, "prior"), gain_text(w, design, "uniform"));
  const char *over_kl = gain_text(w, design, "kl");
  if (over_kl) sonde_page_put(w->page, " and %s less than the KL design", over_kl);
  sonde_page_put(w->page, ".");
  if (json_array_size(json_object_get(regime, "warnings")))
    sonde_page_put(w->page, " <a href=\"#warnings\">Read the warnings</a> before you rely on this.");
  sonde_page_put(w->page, "</p>\n");
}

static void put_reading_note(sonde_writer *w)
{
  const json_t *design = json_array_get(json_object_get(json_array_get(w->regimes, 0), "designs"), 0);
  const char *samples = sonde_json_text_at(json_object_get(design, "fresh"), "samples");
  sonde_page_put(
      w->page,
      "<p class=\"note\">The effort is that of one measurement, shared out. The uniform design spreads it "
      "over all %z candidates. The KL design aims to learn the model's parameters, not the prediction. %s</p>\n",
      json_array_size(w->names),
      !*samples ? "Gains are measured on the samples that the designs were fitted to, so they are hopeful."
      : !strcmp(samples, "none") ? "Gains are exact for the linear model."
      : !strcmp(samples, "independent")
          ? "Gains are measured on fresh samples that no design was fitted to, ± one standard error."
          : "Gains are those of designs fitted to half of the samples, measured on the other half, ± one "
            "standard error.");
}

/* ---- The evidence ---- */

static void put_objectives(sonde_writer *w)
{
  const json_t *designs = json_object_get(json_array_get(w->regimes, 0), "designs");
  sonde_page_put(w->page, "<table><tr><th>objective<th>minimises\n");
  for (size_t i = 0; i < json_array_size(designs); i++)
    sonde_page_put(w->page, "<tr><td>%s<td>%s\n", sonde_json_text_at(json_array_get(designs, i), "objective"),
                   sonde_json_text_at(json_array_get(designs, i), "meaning"));
  sonde_page_put(w->page, "</table>\n");
}

static void put_gains(sonde_writer *w, const json_t *designs)
{
  static const char *const baselines[] = {"prior", "uniform", "kl"};
  sonde_page_put(w->page,
                 "<table><tr><th>objective<th>sensor: weight<th>gain over the prior<th>over uniform<th>over KL\n");
  for (size_t i = 0; i < json_array_size(designs); i++) {
    const json_t *design = json_array_get(designs, i);
    sonde_page_put(w->page, "<tr><td>%s<td>%s", sonde_json_text_at(design, "objective"),
                   allocation_text(w, json_object_get(design, "weights")));
    for (size_t r = 0; r < SONDE_LENGTH(baselines); r++) {
      const char *gain = gain_text(w, design, baselines[r]);
      sonde_page_put(w->page, "<td class=\"number\">%s", gain ? gain : "–");
    }
  }
  sonde_page_put(w->page, "</table>\n");
}

static void put_share(sonde_writer *w, const json_t *part, const json_t *whole)
{
  sonde_page_put(w->page, whole ? "<td class=\"number\">%.0f of %.0f" : "<td>–", json_number_value(part),
                 json_number_value(whole));
}

static void put_checks(sonde_writer *w, const json_t *designs)
{
  sonde_page_put(w->page, "<table><tr><th>objective<th>unit<th>fitted value<th>on unseen samples<th>effective samples "
                          "(median)<th>random designs that beat it<th>resamples with the same leader\n");
  for (size_t i = 0; i < json_array_size(designs); i++) {
    const json_t *design = json_array_get(designs, i), *fresh = json_object_get(design, "fresh");
    const json_t *random = json_object_get(design, "random_designs"), *bootstrap = json_object_get(design, "bootstrap");
    sonde_page_put(w->page, "<tr><td>%s<td>%s<td class=\"number\">%.4g", sonde_json_text_at(design, "objective"),
                   sonde_writer_unit(w, design), sonde_json_number_at(design, "value"));
    sonde_page_put(w->page, json_is_null(fresh) ? "<td>–" : "<td class=\"number\">%.4g ± %.2g",
                   sonde_json_number_at(fresh, "value"), sonde_json_number_at(fresh, "standard_error"));
    sonde_page_put(w->page, "<td class=\"number\">%s", sonde_phrase_ess(design, &w->pool));
    put_share(w, json_array_get(json_object_get(random, "better"), i), json_object_get(random, "count"));
    put_share(w, json_object_get(bootstrap, "same_leader"), json_object_get(bootstrap, "replicates"));
  }
  sonde_page_put(w->page, "</table>\n");
}

static void put_regime(sonde_writer *w, size_t index)
{
  static const char *const figures[] = {"layers",         "worth",     "posterior", "cross_evaluation",
                                        "random_designs", "bootstrap", "budgets"};
  const json_t *regime = json_array_get(w->regimes, index), *samples = json_object_get(regime, "samples");
  const json_t *diagnostics = json_object_get(regime, "diagnostics"), *designs = json_object_get(regime, "designs");
  sonde_page_put(w->page, "<h2>The evidence: %s</h2>\n<p>", sonde_json_text_at(regime, "name"));
  if (sonde_json_number_at(samples, "inner") > 0)
    sonde_page_put(w->page, "%.0f simulated data sets, and %.0f prior samples.", sonde_json_number_at(samples, "outer"),
                   sonde_json_number_at(samples, "inner"));
  sonde_writer_estimator(w, sonde_json_text_at(regime, "estimator"));
  if (json_object_get(diagnostics, "flow"))
    sonde_page_put(w->page, " Diffusivity %.6g. The flow is that of %s.", sonde_json_number_at(regime, "diffusivity"),
                   sonde_json_text_at(diagnostics, "flow"));
  else if (json_is_object(diagnostics))
    sonde_page_put(w->page, " Diffusivity %.6g; mesh Péclet number %.2f.", sonde_json_number_at(regime, "diffusivity"),
                   sonde_json_number_at(diagnostics, "peclet"));
  if (json_array_size(json_object_get(diagnostics, "kl_eigenvalues")))
    sonde_page_put(w->page, " The source's expansion keeps %.0f%% of its variance.",
                   100 * sonde_json_number_at(diagnostics, "kl_variance_kept"));
  sonde_page_put(w->page, "</p>\n");
  put_gains(w, designs);
  if (index > 0) sonde_writer_figure(w, "designs", index);
  put_checks(w, designs);
  for (size_t i = 0; i < SONDE_LENGTH(figures); i++) sonde_writer_figure(w, figures[i], index);
  sonde_page_errors(w->page, w->report->results, regime);
}

static size_t put_warnings_of(sonde_writer *w, const json_t *regimes)
{
  size_t count = 0;
  for (size_t i = 0; i < json_array_size(regimes); i++) {
    const json_t *regime = json_array_get(regimes, i), *warnings = json_object_get(regime, "warnings");
    for (size_t j = 0; j < json_array_size(warnings); j++, count++)
      sonde_page_put(w->page, "<p class=\"warning\"><b>%s</b>: %s.</p>\n", sonde_json_text_at(regime, "name"),
                     json_string_value(json_array_get(warnings, j)));
  }
  return count;
}

static void put_warnings(sonde_writer *w)
{
  sonde_page_put(w->page, "<h2 id=\"warnings\">Warnings</h2>\n");
  const size_t of_plans = put_warnings_of(w, json_object_get(w->deployment, "regimes"));
  if (of_plans + put_warnings_of(w, w->regimes) == 0) sonde_page_put(w->page, "<p>None.</p>\n");
}

static void put_page(sonde_writer *w)
{
  const sonde_report *report = w->report;
  sonde_page_begin(w->page, report->title);
  sonde_page_put(w->page, "<h1>%s</h1>\n", report->title);
  sonde_writer_forecasts(w);
  if (w->deployment) sonde_writer_plans(w);
  for (size_t i = 0; i < json_array_size(w->regimes); i++) put_answer(w, json_array_get(w->regimes, i));
  put_reading_note(w);
  sonde_page_error_note(w->page, report->results);
  sonde_writer_figure(w, "designs", 0);
  if (!report->figures)
    sonde_page_put(w->page, "<p class=\"note\">This page has no figures. Install Python with matplotlib and h5py, and "
                            "run <code>sonde export</code>.</p>\n");
  sonde_page_put(w->page, "<h2>The question</h2>\n");
  put_objectives(w);
  sonde_writer_figure(w, "source_and_flow", SONDE_OF_SITE);
  sonde_writer_figure(w, "layout", SONDE_OF_SITE);
  for (size_t i = 0; i < json_array_size(w->regimes); i++) put_regime(w, i);
  put_warnings(w);
  sonde_page_put(
      w->page,
      "<h2>How to repeat this</h2>\n<p>With Sonde %s, run <code>sonde run config.resolved.yaml -o again</code> "
      "in this study's folder. That file holds:</p>\n<pre>%s</pre>\n<p class=\"note\">The method is that of "
      "Jakeman, White, van Bloemen Waanders, Kouri and Alexanderian, <i>Risk-Aware Goal-Oriented Bayesian "
      "Optimal Experimental Design</i>, whose own library is PyApprox.</p>\n</body></html>\n",
      sonde_json_text_at(report->results, "sonde_version"), report->settings);
}

sonde_status sonde_report_write(const char *path, const sonde_report *report, sonde_error *error)
{
  sonde_output output;
  SONDE_TRY(sonde_output_open(path, &output, error));
  sonde_writer w = {.page = output.stream,
                    .report = report,
                    .regimes = json_object_get(report->results, "regimes"),
                    .deployment = json_object_get(report->results, "deployment"),
                    .names = json_object_get(json_object_get(report->results, "candidates"), "names"),
                    .unit = sonde_json_text_at(json_object_get(report->results, "units"), "prediction")};
  put_page(&w);
  sonde_pool_release(&w.pool);
  return sonde_output_commit(&output, error);
}
