#include "pipeline/report/plan_words.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "oed/risk/objective.h"
#include "pipeline/results/phrases.h"

#define LEAST_SHARE 0.015

sonde_quantity sonde_report_quantity(const sonde_report *r, const json_t *of)
{
  sonde_objective objective = {0};
  (void)sonde_objective_parse(sonde_json_text_at(of, "objective"), &objective, NULL);
  const bool leaks = sonde_objective_of_scenarios(&objective);
  const char *name = sonde_objective_quantity(&objective);
  if (objective.kl) return (sonde_quantity){name, " nats", -1, false};
  if (sonde_json_flag_at(of, "chance")) return (sonde_quantity){name, "%", 100, leaks};
  if (!leaks) return (sonde_quantity){name, SONDE_TEXT(r, " %s", r->unit), 1, false};
  const bool timed = objective.deviation.kind == SONDE_DEVIATION_DELAY || r->config->leaks;
  return (sonde_quantity){name, timed ? SONDE_TEXT(r, " %s", r->time_unit) : " impact units", 1, true};
}

const char *sonde_report_heading(const sonde_report *r, sonde_quantity quantity)
{
  return SONDE_TEXT(r, "%s (%s is better)", quantity.name, quantity.scale > 0 ? "lower" : "higher");
}

const char *sonde_report_value(const sonde_report *r, sonde_quantity quantity, const json_t *estimate)
{
  const double value = quantity.scale * sonde_json_number_at(estimate, "value");
  if (quantity.scale == 100 && value < 0.1) return "under 0.1%";
  const double error = fabs(quantity.scale) * sonde_json_number_at(estimate, "standard_error");
  return SONDE_TEXT(r, "%s%s", sonde_phrase_estimate(value, error, r->pool), quantity.unit);
}

bool sonde_report_has_costs(const sonde_report *r)
{
  const sonde_deployment *d = &r->config->deployment;
  if (d->drill_cost > 0 || d->sample_cost > 0 || d->cost.count || r->config->report.cost_unit) return true;
  const sonde_report_network network = sonde_report_network_of(r, r->plan, 0);
  const double spent = sonde_json_number_at(r->plan, "spent");
  return d->sites && spent != network.samples && spent != (double)network.by_action[SONDE_DRILL];
}

const char *sonde_report_cost(const sonde_report *r, double cost)
{
  const char *unit = r->config->report.cost_unit;
  const bool whole_sites = r->config->leaks || r->config->candidates.interval.count ||
                           json_object_get(r->deployment, "sites") || sonde_report_quantity(r, r->deployment).of_leaks;
  if (unit) return SONDE_TEXT(r, "%s %s", sonde_phrase_cost(cost, r->pool), unit);
  return sonde_report_count(r, cost, sonde_report_has_costs(r) ? "cost unit" : (whole_sites ? r->site : "measurement"));
}

const json_t *sonde_report_design(const sonde_report *r, size_t regime)
{
  const json_t *designs = json_object_get(json_array_get(r->regimes, regime), "designs");
  for (size_t i = 0; i < json_array_size(designs); i++)
    if (sonde_json_flag_at(json_array_get(designs, i), "goal_oriented")) return json_array_get(designs, i);
  return json_array_get(designs, 0);
}

const char *sonde_report_gain(const sonde_report *r, const json_t *design, const char *baseline)
{
  const json_t *fresh = json_object_get(design, "fresh");
  const json_t *gains = json_object_get(json_is_null(fresh) ? design : fresh, "gain_over");
  return sonde_phrase_gain(json_object_get(gains, baseline), sonde_json_flag_at(design, "goal_oriented"), r->pool);
}

static void add_leaders(const sonde_report *r, const json_t *weights, sonde_report_network *network)
{
  size_t leaders[SONDE_REPORT_ROWS];
  network->count = sonde_find_leaders(weights, LEAST_SHARE, SONDE_REPORT_ROWS, leaders);
  for (size_t i = 0; i < network->count; i++)
    network->items[i] =
        (sonde_report_well){json_string_value(json_array_get(json_object_get(r->candidates, "names"), leaders[i])),
                            leaders[i], leaders[i], .share = sonde_json_item(weights, leaders[i])};
}

/* A plan that Sonde 0.2.0 stored has counts, but no schedule. */
static void add_sites(const sonde_report *r, const json_t *plan, sonde_report_network *network)
{
  const json_t *counts = json_object_get(plan, "counts"), *installed = json_object_get(r->deployment, "installed");
  const json_t *site_of = json_object_get(json_object_get(r->deployment, "sites"), "of");
  const json_t *names = sonde_sites_of(r->deployment, json_object_get(r->candidates, "names")).names;
  const json_t *schedule = json_object_get(plan, "schedule");
  for (size_t i = 0; i < json_array_size(schedule ? schedule : counts); i++) {
    const json_t *listed = json_array_get(schedule, i);
    const size_t k = listed ? (size_t)sonde_json_number_at(listed, "candidate") : i;
    const size_t site = site_of ? (size_t)sonde_json_item(site_of, k) : k;
    const double count = sonde_json_item(counts, k), old = sonde_json_item(installed, k);
    sonde_report_well *well = &network->items[network->count];
    if (!listed && count == 0) continue;
    if (!listed && network->count && well[-1].site == site) {
      well[-1].samples += count - old;
      continue;
    }
    *well = (sonde_report_well){
        listed ? sonde_json_text_at(listed, "name") : json_string_value(json_array_get(names, site)),
        k,
        site,
        count == 0 ? SONDE_DROP : (old > 0 ? SONDE_KEEP : SONDE_DRILL),
        listed && count > 0 ? sonde_json_number_at(listed, "samples") / count * (count - old) : count - old,
        sonde_json_number_at(listed, "interval"),
        sonde_json_number_at(listed, "cost"),
        0};
    if (!strcmp(sonde_json_text_at(listed, "action"), "keep")) well->action = SONDE_KEEP;
    network->count++;
  }
}

sonde_report_network sonde_report_network_of(const sonde_report *r, const json_t *plan, size_t regime)
{
  const json_t *schedule = json_object_get(plan, "schedule");
  const size_t room = json_array_size(schedule ? schedule : json_object_get(r->candidates, "names"));
  sonde_report_network network = {.items = sonde_pool_take(r->pool, room + 1, 1, sizeof *network.items),
                                  .scheduled = plan && r->config->candidates.interval.count};
  if (network.items && plan) add_sites(r, plan, &network);
  if (network.items && !plan) add_leaders(r, json_object_get(sonde_report_design(r, regime), "weights"), &network);
  for (size_t i = 0; i < network.count; i++)
    network.by_action[network.items[i].action]++, network.samples += network.items[i].samples;
  return network;
}

const char *sonde_report_schedule(const sonde_report *r, const sonde_report_well *well)
{
  const json_t *times = json_object_get(r->candidates, "times");
  const json_t *site_of = json_object_get(json_object_get(r->deployment, "sites"), "of");
  double first = sonde_json_item(times, well->candidate), last = first;
  if (well->share > 0) return SONDE_TEXT(r, "%.0f%% of the effort", 100 * well->share);
  if (well->samples == 0) return "no new samples";
  const char *samples = sonde_report_count(r, well->samples, "sample");
  if (well->interval > 0) return SONDE_TEXT(r, "%s, one every %.5g %s", samples, well->interval, r->time_unit);
  if (!json_is_array(times)) return samples;
  for (size_t k = 0; k < json_array_size(site_of); k++)
    if (sonde_json_item(site_of, k) == (double)well->site)
      first = fmin(first, sonde_json_item(times, k)), last = fmax(last, sonde_json_item(times, k));
  return first < last ? SONDE_TEXT(r, "%s, from %.6g to %.6g %s", samples, first, last, r->time_unit)
                      : SONDE_TEXT(r, "%s at %.6g %s", samples, first, r->time_unit);
}
