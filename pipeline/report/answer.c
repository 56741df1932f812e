/* The report's first page: the recommendation, and the table of wells. */
#include <math.h>
#include <string.h>

#include "pipeline/report/plan_words.h"
#include "pipeline/report/sections.h"
#include "pipeline/results/forecast.h"
#include "pipeline/results/phrases.h"

enum { NAMED_SITES = 4 };

static const char *separator(size_t index, size_t count)
{
  return index == 0 ? "" : (index + 1 < count ? ", " : " and ");
}

static const char *verb_of(const sonde_report *r, sonde_action action)
{
  const char *const verbs[] = {*r->site == 'w' ? "drill" : "set up", "keep", "stop sampling"};
  return verbs[action];
}

static const char *actions(const sonde_report *r, const sonde_report_network *network)
{
  const char *text = "";
  size_t kinds = 0, used = 0;
  double shortest = INFINITY, longest = 0;
  for (const sonde_report_well *well = network->items; well < network->items + network->count; well++) {
    used += well->samples > 0;
    if (well->interval > 0) shortest = fmin(shortest, well->interval), longest = fmax(longest, well->interval);
  }
  if (!used) return "take no new samples";
  if (!network->scheduled && !network->by_action[SONDE_DROP] && !sonde_report_quantity(r, r->deployment).of_leaks)
    return SONDE_TEXT(r, "take %s at %s", sonde_report_count(r, network->samples, "new sample"),
                      sonde_report_count(r, (double)used, r->site));
  for (sonde_action a = 0; a < SONDE_ACTIONS; a++) kinds += network->by_action[a] > 0;
  for (size_t a = 0, said = 0; a < SONDE_ACTIONS; a++)
    if (network->by_action[a])
      text = SONDE_TEXT(r, "%s%s%s %s", text, separator(said++, kinds), verb_of(r, a),
                        sonde_report_count(r, (double)network->by_action[a], r->site));
  return shortest == longest ? SONDE_TEXT(r, "%s, with a sample every %.5g %s", text, longest, r->time_unit) : text;
}

static const char *effect(const sonde_report *r, size_t regime)
{
  const sonde_quantity q = sonde_report_quantity(r, r->deployment);
  const json_t *planned = json_array_get(r->planned, regime), *plans = json_object_get(planned, "plans");
  const json_t *plan = sonde_json_named(plans, sonde_json_text_at(r->plan, "name"));
  const json_t *programme = sonde_json_named(plans, "programme");
  const json_t *now = json_array_get(json_object_get(planned, "curve"), 0);
  const char *value = sonde_report_value(r, q, plan), *where = sonde_report_in_regime(r, regime);
  const double spent = sonde_json_number_at(plan, "spent"), present = sonde_json_number_at(programme, "spent");
  if (present > 0 && sonde_report_has_costs(r))
    return SONDE_TEXT(r, "this costs %s, %.0f%% %s than the present programme, and the %s is %s%s, against %s",
                      sonde_report_cost(r, spent), 100 * fabs(1 - spent / present), spent <= present ? "less" : "more",
                      q.name, value, where, sonde_report_value(r, q, programme));
  if (q.of_leaks && q.scale == 100)
    return json_array_size(json_object_get(r->deployment, "receptors")) || r->config->imported
               ? SONDE_TEXT(r,
                            "this network misses %s of the simulated leaks that reach a receptor%s, and detects the "
                            "others before they get there",
                            value, where)
               : SONDE_TEXT(r, "this network misses %s of the simulated leaks%s", value, where);
  if (q.of_leaks || q.scale < 0 || spent == 0) return SONDE_TEXT(r, "the %s is then %s%s", q.name, value, where);
  return SONDE_TEXT(r, "this lowers the %s from %s to %s%s", q.name, sonde_report_value(r, q, now), value, where);
}

static void recommend_plan(sonde_report *r)
{
  const sonde_report_network network = sonde_report_network_of(r, r->plan, 0);
  const sonde_quantity q = sonde_report_quantity(r, r->deployment);
  sonde_report_say(r, "answer", "%s: %s.", actions(r, &network), effect(r, 0));
  for (size_t i = 1; i < r->config->regime_count; i++)
    sonde_report_say(r, "paragraph", "With the same plan, %s.", effect(r, i));
  if (!json_object_get(r->deployment, "target")) return;
  const double target = sonde_json_number_at(r->deployment, "target"),
               share = sonde_json_number_at(r->deployment, "target_share");
  const char *aim = SONDE_TEXT(r, "%.*g%s", share > 0 ? 3 : 9, q.scale * target, q.unit);
  if (share > 0) aim = SONDE_TEXT(r, "%s, which is %g%% of the present programme's value", aim, 100 * share);
  if (sonde_json_flag_at(r->deployment, "target_met"))
    sonde_report_say(r, "paragraph", "It is the cheapest plan that was found to meet the target of %s.", aim);
  else
    sonde_report_say(r, "warning", "No plan was found that meets the target of %s. This is the best that was found.",
                     aim);
}

static void recommend_design(sonde_report *r, size_t regime)
{
  const sonde_report_network network = sonde_report_network_of(r, NULL, regime);
  const json_t *design = sonde_report_design(r, regime);
  const size_t named = sonde_min(network.count, NAMED_SITES), parts = named + (named < network.count);
  const char *sites = "", *gain = sonde_report_gain(r, design, "prior");
  for (size_t i = 0; i < parts; i++)
    sites = SONDE_TEXT(r, "%s%s%s", sites, separator(i, parts),
                       i < named ? network.items[i].name : SONDE_TEXT(r, "%zu more", network.count - named));
  if (design)
    sonde_report_say(r, regime ? "paragraph" : "answer", "Measure at %s%s %s%s: this %s.", r->site,
                     parts > 1 ? "s" : "", sites, sonde_report_in_regime(r, regime),
                     sonde_json_flag_at(design, "goal_oriented")
                         ? SONDE_TEXT(r, "lowers the %s by %s", sonde_report_quantity(r, design).name, gain)
                         : SONDE_TEXT(r, "gains %s of information about the model's parameters", gain));
}

static double after(const json_t *receptor, const char *what)
{
  return sonde_json_number_at(json_object_get(receptor, "after"), what);
}

/* At the receptor that is likeliest to exceed its threshold, or else the highest. */
static void state_forecast(sonde_report *r, size_t regime)
{
  const json_t *forecast = json_object_get(json_array_get(r->regimes, regime), "forecast");
  const json_t *receptors = json_object_get(forecast, "receptors"), *worst = json_array_get(receptors, 0);
  if (!worst) return;
  for (size_t j = 1; j < json_array_size(receptors); j++) {
    const json_t *other = json_array_get(receptors, j);
    const double lead = after(other, "exceedance") - after(worst, "exceedance");
    if (lead > 0 || (lead == 0 && after(other, "mean") > after(worst, "mean"))) worst = other;
  }
  const char *chance = sonde_phrase_chance(after(worst, "exceedance"), sonde_json_number_at(forecast, "ess"), r->pool);
  const double std = after(worst, "std") / SONDE_FORECAST_STEPS;
  sonde_report_say(r, "paragraph",
                   "After %s%s, the forecast at the most exposed receptor, %s, is %s %s, with a 90%% chance of lying "
                   "between %s and %s %s.%s",
                   sonde_report_count(r, (double)json_array_size(json_object_get(forecast, "readings")), "reading"),
                   sonde_report_in_regime(r, regime), sonde_json_text_at(worst, "name"),
                   sonde_phrase_rounded(after(worst, "mean"), std, r->pool), r->unit,
                   sonde_phrase_rounded(after(worst, "q05"), std, r->pool),
                   sonde_phrase_rounded(after(worst, "q95"), std, r->pool), r->unit,
                   json_is_number(json_object_get(worst, "threshold"))
                       ? SONDE_TEXT(r, " The chance that it exceeds %.6g %s is %s.",
                                    sonde_json_number_at(worst, "threshold"), r->unit, chance)
                       : "");
  if (!r->config->deployment.target && sonde_round_gains_little(r->deployment, json_array_get(r->planned, regime)))
    sonde_report_say(r, "paragraph", "Another round of samples gains little, so it is reasonable to stop here.");
}

void sonde_report_answer(sonde_report *r)
{
  size_t warnings = 0;
  if (r->plan) recommend_plan(r);
  for (size_t i = 0; i < r->config->regime_count; i++) {
    if (!r->plan) recommend_design(r, i);
    warnings += json_array_size(json_object_get(json_array_get(r->regimes, i), "warnings")) +
                json_array_size(json_object_get(json_array_get(r->planned, i), "warnings"));
  }
  for (size_t i = 0; i < r->config->regime_count; i++) state_forecast(r, i);
  const json_t *flow = json_object_get(json_array_get(r->regimes, 0), "flow");
  const double flows = sonde_json_number_at(flow, "realizations");
  sonde_report_say(r, "note",
                   "%sA receptor is a place where the concentration matters. A number after ± is one standard error of "
                   "the simulation.",
                   sonde_json_flag_at(flow, "known")
                       ? "The flow is taken as known. If it is not, the real uncertainty is larger than stated here. "
                   : flows > 1 ? SONDE_TEXT(r, "The flow is uncertain, and %s were simulated. ",
                                            sonde_report_count(r, flows, "possible flow"))
                               : "");
  if (warnings)
    sonde_report_say(r, "see_checks", "Read the %s before relying on this.",
                     warnings > 1 ? sonde_report_count(r, (double)warnings, "warning") : "warning");
}

/* ---- The table ---- */

/* To the centimetre on a site in metres, and to four digits in a small domain. */
static const char *coordinate(const sonde_report *r, const json_t *number)
{
  const double value = json_number_value(number);
  if (!json_is_number(number)) return "–";
  return fabs(value) < 10 ? SONDE_TEXT(r, "%.4g", value) : SONDE_TEXT(r, "%.12g", round(100 * value) / 100);
}

static void add_well(sonde_report *r, const sonde_report_well *well, size_t regime, bool priced)
{
  const size_t k = well->candidate;
  const json_t *place = json_array_get(json_object_get(r->candidates, "coordinates"), k);
  const json_t *tops = json_object_get(r->candidates, "screen_top"), *layers = json_object_get(r->candidates, "layers");
  const char *axes[3], *screen = tops || layers ? "whole thickness" : NULL;
  for (size_t axis = 0; axis < 3; axis++)
    axes[axis] = axis < json_array_size(place) ? coordinate(r, json_array_get(place, axis)) : NULL;
  if (layers) screen = SONDE_TEXT(r, "layer %.0f", sonde_json_item(layers, k));
  if (json_is_number(json_array_get(tops, k)))
    screen = SONDE_TEXT(r, "%.6g to %.6g %s", sonde_json_item(json_object_get(r->candidates, "screen_bottom"), k),
                        sonde_json_item(tops, k), r->config->report.length_unit);
  if (!screen && *r->site == 'w') screen = "whole thickness";
  SONDE_ROW(r, !r->plan && r->config->regime_count > 1 ? r->config->regimes[regime].name : NULL, well->name,
            r->plan ? verb_of(r, well->action) : NULL, axes[0], axes[1], axes[2], screen,
            sonde_report_schedule(r, well), priced ? sonde_report_cost(r, well->cost) : NULL);
}

void sonde_report_wells(sonde_report *r)
{
  const size_t dimension = json_array_size(json_array_get(json_object_get(r->candidates, "coordinates"), 0));
  const bool priced = json_object_get(r->plan, "schedule") && sonde_report_has_costs(r);
  const bool screened =
      *r->site == 'w' || json_object_get(r->candidates, "screen_top") || json_object_get(r->candidates, "layers");
  const char *axes[3];
  for (size_t axis = 0; axis < 3; axis++)
    axes[axis] = axis < dimension ? SONDE_TEXT(r, "%c (%s)", "XYZ"[axis], r -> config -> report.length_unit) : NULL;
  for (size_t regime = 0; regime < (r->plan ? 1 : r->config->regime_count); regime++) {
    const sonde_report_network network = sonde_report_network_of(r, r->plan, regime);
    if (!network.count) return;
    if (!regime)
      SONDE_TABLE(r, !r->plan && r->config->regime_count > 1 ? "regime" : NULL, r->site, r->plan ? "action" : NULL,
                  axes[0], axes[1], axes[2], screened ? "screen" : NULL, r->plan ? "schedule" : "share",
                  priced ? "cost" : NULL);
    for (sonde_action action = 0; action < SONDE_ACTIONS; action++)
      for (size_t i = 0; i < network.count; i++)
        if (network.items[i].action == action) add_well(r, &network.items[i], regime, priced);
  }
  if (r->plan)
    sonde_report_say(r, "note", "The plan takes %s in all.%s%s",
                     sonde_report_cost(r, sonde_json_number_at(r->plan, "spent")),
                     json_object_get(r->candidates, "screen_top") ? " Screens are given as elevations." : "",
                     r->config->regime_count > 1 ? " A regime is one set of conditions that the plan must serve." : "");
  else
    sonde_report_say(r, "note",
                     "The effort is that of one measurement, shared among the sites; smaller shares are in "
                     "designs.csv.%s",
                     r->config->regime_count > 1 ? " A regime is one set of conditions." : "");
}
