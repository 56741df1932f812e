/* The warnings, and what was checked, each with what to do. */
#include <math.h>
#include <string.h>

#include "pipeline/report/plan_words.h"
#include "pipeline/report/sections.h"
#include "pipeline/results/phrases.h"

#define FINE "Nothing."
#define SMALL_ERROR 0.05
#define SMALL_IMBALANCE 0.01

static const char *percent(const sonde_report *r, double share)
{
  return share < 1e-4 ? "under 0.01%"
                      : SONDE_TEXT(r, "%s%%", sonde_phrase_digits(100 * share, share < 0.01 ? 1 : 2, r->pool));
}

static void check_physics(sonde_report *r, const json_t *regime)
{
  const json_t *diagnostics = json_object_get(regime, "diagnostics"), *warnings = json_object_get(regime, "warnings");
  bool warned = false;
  for (size_t i = 0; i < json_array_size(warnings); i++)
    warned |= strstr(json_string_value(json_array_get(warnings, i)), "numerical error") != NULL;
  const json_t *error = json_object_get(diagnostics, "numerical_error"), *mass = json_object_get(diagnostics, "mass");
  const double total = sonde_json_number_at(error, "total"), imbalance = fabs(sonde_json_number_at(mass, "imbalance"));
  if (json_is_object(diagnostics) && !error)
    SONDE_ROW(r, "Numerical error", "These samples were stored without an estimate of it.",
              "Run the study again with --force.");
  if (!error) return;
  SONDE_ROW(r, "Numerical error",
            SONDE_TEXT(
                r,
                "The cells and time steps are estimated to err by %s of the largest concentration, at the worst point.",
                percent(r, total)),
            warned                 ? "See the warning above."
            : total <= SMALL_ERROR ? FINE
                                   : "Set transport.tolerance to the error that is acceptable, such as 0.02.");
  SONDE_ROW(r, "Mass balance", SONDE_TEXT(r, "Of the released mass, %s is not accounted for.", percent(r, imbalance)),
            imbalance <= SMALL_IMBALANCE
                ? FINE
                : "Refine the cells or shorten the time step, and check the flow's own water balance.");
}

static void check_search(sonde_report *r, size_t regime)
{
  const json_t *plan = json_array_get(json_object_get(json_array_get(r->planned, regime), "plans"), 0);
  const json_t *flow = json_object_get(json_array_get(r->regimes, regime), "flow");
  const char *unseen = sonde_json_text_at(json_object_get(sonde_report_design(r, regime), "fresh"), "samples");
  const bool exact = plan ? sonde_json_number_at(plan, "standard_error") == 0 : !strcmp(unseen, "none");
  const bool fitted = !plan && !*unseen;
  SONDE_ROW(r, "Independent scoring",
            exact    ? "The values have no sampling error: they come from a formula, or from every given scenario."
            : fitted ? "Gains are measured on the simulations that the designs were fitted to, so they are optimistic."
            : sonde_json_number_at(flow, "realizations") > 1 ? "The values come from flows that the search did not use."
            : !plan && strcmp(unseen, "independent") != 0
                ? "Designs were fitted to half of the simulations, and their gains measured on the other half."
                : "The values come from simulations that the search did not use.",
            fitted ? "Set design.fresh_resamples to 30." : FINE);
  if (!json_object_get(plan, "lower_bound")) return;
  const sonde_quantity q = sonde_report_quantity(r, r->deployment);
  const double bound = q.scale * sonde_json_number_at(plan, "lower_bound");
  const char *proof =
      sonde_json_flag_at(plan, "optimal") ? "It is proved that no plan within its budget does better there."
      : bound > 0 ? SONDE_TEXT(r, "It is proved that no plan within its budget has less than %s%s there.",
                               sonde_phrase_digits(bound, 2, r->pool), q.unit)
                  : "It is not proved that no plan does better.";
  SONDE_ROW(r, "Could a better plan exist?",
            SONDE_TEXT(r, "On the leaks that the search used, the %s is %s%s. %s", q.name,
                       sonde_phrase_digits(q.scale * sonde_json_number_at(plan, "search_value"), 2, r->pool), q.unit,
                       proof),
            sonde_json_number_at(plan, "value") - sonde_json_number_at(plan, "search_value") >
                        2 * sonde_json_number_at(plan, "standard_error") &&
                    sonde_json_number_at(plan, "standard_error") > 0
                ? "The plan does worse on other leaks, so more simulations (samples.realizations and samples.leaks) "
                  "may find a better one."
                : FINE);
}

static void check_readings(sonde_report *r, const json_t *readings)
{
  size_t misfits = 0;
  for (size_t i = 0; i < json_array_size(readings); i++)
    misfits += !sonde_json_flag_at(json_array_get(readings, i), "fits");
  if (readings)
    SONDE_ROW(r, "Fit of the readings",
              misfits
                  ? SONDE_TEXT(r, "The model does not fit %zu of the %zu readings.", misfits, json_array_size(readings))
                  : "No reading is flagged as an outlier.",
              misfits ? "Check those readings, the source and the flow before using the forecast." : FINE);
}

void sonde_report_checks(sonde_report *r)
{
  size_t count = 0;
  sonde_report_section(r, "checks", "Warnings and checks");
  for (size_t i = 0; i < 2 * r->config->regime_count; i++) {
    const json_t *warnings = json_object_get(json_array_get(i % 2 ? r->regimes : r->planned, i / 2), "warnings");
    const char *where = sonde_report_in_regime(r, i / 2);
    for (size_t j = 0; j < json_array_size(warnings); j++, count++)
      sonde_report_say(r, "warning", "Warning%s: %s.", where, json_string_value(json_array_get(warnings, j)));
  }
  if (!count) sonde_report_say(r, "paragraph", "There are no warnings.");
  for (size_t i = 0; i < r->config->regime_count; i++) {
    const json_t *regime = json_array_get(r->regimes, i);
    SONDE_TABLE(r, SONDE_TEXT(r, "check%s", sonde_report_in_regime(r, i)), "finding", "what to do");
    check_physics(r, regime);
    check_search(r, i);
    check_readings(r, json_object_get(json_object_get(regime, "forecast"), "readings"));
  }
}
