/* What the recommendation achieves: against the baselines, by budget, and at each receptor. */
#include <math.h>
#include <string.h>

#include "pipeline/report/plan_words.h"
#include "pipeline/report/sections.h"
#include "pipeline/results/phrases.h"
#include "pipeline/results/results.h"

static const char *spent(const sonde_report *r, const json_t *plan)
{
  return sonde_report_cost(r, sonde_json_number_at(plan, "spent"));
}

static void add_baselines(sonde_report *r, const json_t *regime, sonde_quantity q)
{
  static const char *const titles[][2] = {
      {"joint", "The recommended plan, which serves all regimes"},
      {"plan", "The best plan for this regime alone"},
      {"programme", "The present programme"},
      {"row", "An evenly spaced row across the flow"},
      {"known_flow", "The plan that one would make if the flow were taken as known"},
      {"rounded", "A design for one measurement's effort, scaled to the budget"},
      {"kl", "A plan that aims to learn the model's parameters"},
      {"uniform", "The same effort, spread evenly over all candidates"}};
  SONDE_TABLE(r, "plan", "takes", sonde_report_heading(r, q));
  for (size_t i = 0; i < SONDE_LENGTH(titles); i++) {
    const json_t *plan = sonde_json_named(json_object_get(regime, "plans"), titles[i][0]);
    if (plan)
      SONDE_ROW(r, i == 1 && r->config->regime_count == 1 ? "The recommended plan" : titles[i][1], spent(r, plan),
                sonde_report_value(r, q, plan));
  }
  const json_t *curve = json_object_get(regime, "curve"), *slower = json_object_get(regime, "half_as_often");
  if (slower) SONDE_ROW(r, "The recommended plan, sampled half as often", "–", sonde_report_value(r, q, slower));
  SONDE_ROW(r, "No new samples", spent(r, json_array_get(curve, 0)),
            sonde_report_value(r, q, json_array_get(curve, 0)));
  for (size_t i = 3; i <= 4; i++) { /* the two that a planner could have made without Sonde's search */
    const json_t *plan = sonde_json_named(json_object_get(regime, "plans"), titles[i][0]),
                 *gain = json_object_get(plan, "gain");
    if (json_object_get(plan, "counts") &&
        sonde_json_number_at(gain, "value") <= 2 * sonde_json_number_at(gain, "standard_error"))
      sonde_report_say(r, "note", "%s does as well, within the error of the simulation.", titles[i][1]);
  }
}

static void add_failures(sonde_report *r, const json_t *failures, sonde_quantity q)
{
  if (!json_array_size(failures)) return;
  sonde_report_say(r, "subheading", "If one %s fails", r->site);
  SONDE_TABLE(r, SONDE_TEXT(r, "without the %s", r->site), sonde_report_heading(r, q));
  for (size_t i = 0; i < sonde_min(json_array_size(failures), SONDE_REPORT_ROWS); i++)
    SONDE_ROW(r, sonde_json_text_at(json_array_get(failures, i), "name"),
              sonde_report_value(r, q, json_array_get(failures, i)));
  if (json_array_size(failures) > SONDE_REPORT_ROWS)
    sonde_report_say(r, "note", "The file failures.csv has the others.");
}

static void add_receptors(sonde_report *r, const json_t *forecasts)
{
  const json_t *names = json_object_get(r->deployment, "receptors");
  if (!forecasts) return;
  sonde_report_say(r, "subheading", "The standard deviation of each forecast (lower is better)");
  SONDE_TABLE(r, "receptor", SONDE_TEXT(r, "with no new samples (%s)", r->unit),
              SONDE_TEXT(r, "with the plan (%s)", r->unit), "reduction");
  for (size_t j = 0; j < sonde_min(json_array_size(names), SONDE_REPORT_ROWS); j++) {
    const double present = sonde_json_item(json_object_get(forecasts, "present"), j),
                 planned = sonde_json_item(json_object_get(forecasts, "planned"), j);
    SONDE_ROW(r, json_string_value(json_array_get(names, j)), sonde_phrase_digits(present, 2, r->pool),
              sonde_phrase_digits(planned, 2, r->pool),
              SONDE_TEXT(r, "%.0f%%", present > 0 ? round(100 * (1 - planned / present)) + 0.0 : 0));
  }
  if (json_array_size(names) > SONDE_REPORT_ROWS) sonde_report_say(r, "note", "The file spreads.csv has the others.");
}

static void add_losses(sonde_report *r, const json_t *losses, sonde_quantity q)
{
  const json_t *names = sonde_sites_of(r->deployment, json_object_get(r->candidates, "names")).names;
  size_t leaders[SONDE_REPORT_ROWS];
  const size_t count = sonde_find_leaders(losses, 1e-12, SONDE_REPORT_ROWS, leaders);
  if (!count || !json_is_number(json_array_get(losses, leaders[0]))) return;
  sonde_report_say(r, "subheading", "What each installed site is worth");
  SONDE_TABLE(r, "without the installed site", SONDE_TEXT(r, "the %s worsens by", q.name));
  for (size_t i = 0; i < count; i++)
    SONDE_ROW(r, json_string_value(json_array_get(names, leaders[i])),
              q.scale > 0 ? SONDE_TEXT(r, "%.1f%%", 100 * sonde_json_item(losses, leaders[i]))
                          : SONDE_TEXT(r, "%.2f nats", sonde_json_item(losses, leaders[i])));
  sonde_report_say(r, "note",
                   "Each is dropped alone, with no new samples. Sites that stand in for each other all look "
                   "cheap to lose. The file site_worth.csv has every site.");
}

static void add_plans(sonde_report *r)
{
  const sonde_quantity q = sonde_report_quantity(r, r->deployment);
  sonde_objective objective = {0};
  char meaning[400];
  (void)sonde_objective_parse(sonde_json_text_at(r->deployment, "objective"), &objective, NULL);
  sonde_objective_describe(&objective, meaning, sizeof meaning);
  sonde_report_say(r, "paragraph", "The plan was chosen to minimise %s.", meaning);
  for (size_t i = 0; i < r->config->regime_count; i++) {
    const json_t *regime = json_array_get(r->planned, i);
    if (r->config->regime_count > 1) sonde_report_say(r, "subheading", "%s", sonde_report_in_regime(r, i) + 1);
    add_baselines(r, regime, q);
    add_failures(r, json_object_get(regime, "failures"), q);
    add_receptors(r, json_object_get(regime, "forecasts"));
    add_losses(r, json_object_get(regime, "loss"), q);
  }
  const json_t *curve = json_object_get(json_array_get(r->planned, 0), "curve");
  if (json_array_size(curve) < 2) return;
  sonde_report_say(r, "subheading", "What other budgets buy%s", sonde_report_in_regime(r, 0));
  SONDE_TABLE(r, "the best plan that takes", sonde_report_heading(r, q));
  for (size_t i = 1; i < json_array_size(curve); i++)
    SONDE_ROW(r, spent(r, json_array_get(curve, i)), sonde_report_value(r, q, json_array_get(curve, i)));
  sonde_report_figure(r, "budget_curve", SONDE_OF_SITE);
}

static void add_designs(sonde_report *r)
{
  static const char *const baselines[] = {"prior", "uniform", "kl"};
  const bool several = r->config->regime_count > 1;
  sonde_report_say(r, "paragraph", "The design was chosen to minimise %s.",
                   sonde_json_text_at(sonde_report_design(r, 0), "meaning"));
  SONDE_TABLE(r, several ? "regime" : NULL, "gain over no measurement (higher is better)",
              "gain over the same effort spread evenly",
              "gain over a design that aims to learn the model's parameters");
  for (size_t i = 0; i < r->config->regime_count; i++) {
    const char *gains[SONDE_LENGTH(baselines)];
    for (size_t b = 0; b < SONDE_LENGTH(baselines); b++)
      if (!(gains[b] = sonde_report_gain(r, sonde_report_design(r, i), baselines[b]))) gains[b] = "–";
    SONDE_ROW(r, several ? r->config->regimes[i].name : NULL, gains[0], gains[1], gains[2]);
  }
}

void sonde_report_performance(sonde_report *r)
{
  if (!r->plan && !sonde_report_design(r, 0)) return;
  sonde_report_section(r, "performance", "What this achieves");
  (r->plan ? add_plans : add_designs)(r);
}

/* ---- Forecasts ---- */

static const char *interval(const sonde_report *r, const json_t *row)
{
  const double std = sonde_json_number_at(row, "std") / SONDE_FORECAST_STEPS, low = sonde_json_number_at(row, "q05");
  return SONDE_TEXT(r, "%s (%s to %s)", sonde_phrase_rounded(sonde_json_number_at(row, "mean"), std, r->pool),
                    sonde_phrase_rounded(low, fmin(std, fabs(low)), r->pool),
                    sonde_phrase_rounded(sonde_json_number_at(row, "q95"), std, r->pool));
}

static void add_forecast(sonde_report *r, const json_t *forecast)
{
  const json_t *receptors = json_object_get(forecast, "receptors");
  const bool limited = json_object_get(json_array_get(receptors, 0), "threshold") != NULL;
  SONDE_TABLE(r, "receptor", SONDE_TEXT(r, "before the readings: mean and 90%% interval (%s)", r->unit),
              SONDE_TEXT(r, "after them (%s)", r->unit), limited ? SONDE_TEXT(r, "threshold (%s)", r->unit) : NULL,
              limited ? "chance above it, before" : NULL, limited ? "after (lower is better)" : NULL);
  for (size_t j = 0; j < sonde_min(json_array_size(receptors), SONDE_REPORT_ROWS); j++) {
    const json_t *receptor = json_array_get(receptors, j), *threshold = json_object_get(receptor, "threshold");
    const json_t *rows[] = {json_object_get(receptor, "before"), json_object_get(receptor, "after")};
    const char *blank = limited ? "–" : NULL, *chances[] = {blank, blank};
    for (size_t i = 0; i < 2 && json_is_number(threshold); i++)
      chances[i] = sonde_phrase_chance(sonde_json_number_at(rows[i], "exceedance"),
                                       sonde_json_number_at(forecast, "ess"), r->pool);
    SONDE_ROW(r, sonde_json_text_at(receptor, "name"), interval(r, rows[0]), interval(r, rows[1]),
              json_is_number(threshold) ? SONDE_TEXT(r, "%.6g", json_number_value(threshold)) : blank, chances[0],
              chances[1]);
  }
  if (json_array_size(receptors) > SONDE_REPORT_ROWS)
    sonde_report_say(r, "note", "The file forecast.csv has the others.");
  if (sonde_json_flag_at(forecast, "flow_known"))
    sonde_report_say(r, "note", "These intervals take the flow as known. If it is not, they are too narrow.");
}

void sonde_report_forecasts(sonde_report *r)
{
  for (size_t i = 0; i < r->config->regime_count; i++) {
    const json_t *forecast = json_object_get(json_array_get(r->regimes, i), "forecast");
    if (!forecast) return;
    if (i == 0) sonde_report_section(r, "forecast", "What the readings say");
    if (r->config->regime_count > 1) sonde_report_say(r, "subheading", "%s", sonde_report_in_regime(r, i) + 1);
    add_forecast(r, forecast);
    sonde_report_figure(r, "forecast", i);
  }
}
