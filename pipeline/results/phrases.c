#include "pipeline/results/phrases.h"

#include <math.h>

#include "oed/risk/objective.h"
#include "pipeline/io/text.h"

static const char *to_place(double value, double place, sonde_pool *pool)
{
  const double rounded = round(value / pow(10, place)) * pow(10, place) + 0.0;
  if (place >= -6 && place <= 9) return sonde_text_format(pool, "%.*f", (int)fmax(-place, 0), rounded);
  return rounded == 0
             ? "0"
             : sonde_text_format(pool, "%.*e", (int)fmin(fmax(floor(log10(fabs(rounded))) - place, 0), 15), rounded);
}

const char *sonde_phrase_digits(double value, int digits, sonde_pool *pool)
{
  return value == 0 ? "0" : to_place(value, floor(log10(fabs(value))) + 1 - digits, pool);
}

const char *sonde_phrase_rounded(double value, double error, sonde_pool *pool)
{
  return error > 1e-9 * fabs(value) ? to_place(value, floor(log10(error / 2)), pool)
                                    : sonde_phrase_digits(value, 3, pool);
}

const char *sonde_phrase_estimate(double value, double error, sonde_pool *pool)
{
  const char *rounded = sonde_phrase_rounded(value, error, pool);
  return error > 1e-9 * fabs(value)
             ? sonde_text_format(pool, "%s ± %s", rounded, sonde_phrase_rounded(error, error, pool))
             : rounded;
}

const char *sonde_phrase_chance(double chance, double draws, sonde_pool *pool)
{
  const bool coarse = draws > 0 && draws < 1000;
  const double finest = coarse ? fmin(ceil(100 / draws), 50) : 0.1, percent = 100 * chance;
  if (percent < finest) return sonde_text_format(pool, "under %g%%", finest);
  if (percent > 100 - finest) return sonde_text_format(pool, "over %g%%", 100 - finest);
  return sonde_text_format(pool, "%.*f%%", !coarse, percent);
}

const char *sonde_phrase_gain(const json_t *gain, bool as_share, sonde_pool *pool)
{
  const double scale = as_share ? 100 : 1, error = scale * sonde_json_number_at(gain, "standard_error");
  const double value = scale * sonde_json_number_at(gain, "value");
  if (!json_is_object(gain)) return NULL;
  return sonde_text_format(
      pool, "%s%s", error > 0 ? sonde_phrase_estimate(value, error, pool) : to_place(value, as_share ? -1 : -2, pool),
      as_share ? "%" : " nats");
}

const char *sonde_objective_quantity(const sonde_objective *objective)
{
  const bool mean = objective->data_risk.kind == SONDE_RISK_MEAN;
  if (objective->kl) return "information gained about the model's parameters";
  if (sonde_objective_classifies(objective)) return "risk of misjudging whether a threshold is exceeded";
  if (sonde_objective_detects(objective)) return "chance of missing a release that exceeds a threshold";
  if (objective->deviation.kind == SONDE_DEVIATION_MISSED)
    return mean ? "share of leaks missed" : "share missed among the worst leaks";
  if (objective->deviation.kind == SONDE_DEVIATION_DELAY)
    return mean ? "mean time to the first alarm" : "time to the first alarm for the worst leaks";
  if (sonde_objective_of_scenarios(objective)) return mean ? "mean impact" : "impact of the worst leaks";
  return mean && objective->deviation.kind == SONDE_DEVIATION_STD && objective->receptor_risk.kind == SONDE_RISK_MEAN
             ? "forecast's standard deviation"
             : "risk-weighted uncertainty of the forecast";
}

size_t sonde_find_leaders(const json_t *amounts, double least, size_t most, size_t *leaders)
{
  size_t count = 0;
  for (size_t k = 0; k < json_array_size(amounts); k++) {
    size_t place = count;
    count += count < most;
    for (; place > 0 && sonde_json_item(amounts, k) > sonde_json_item(amounts, leaders[place - 1]); place--)
      if (place < most) leaders[place] = leaders[place - 1];
    if (place < most) leaders[place] = k;
  }
  while (count > 1 && sonde_json_item(amounts, leaders[count - 1]) < least) count--;
  return count;
}

const char *sonde_phrase_allocation(const json_t *names, const json_t *amounts, const char *space, sonde_pool *pool)
{
  const bool whole = json_is_integer(json_array_get(amounts, 0));
  const double least = 0.005;
  size_t leaders[12], used = 0;
  const size_t shown = sonde_find_leaders(amounts, least, whole ? SONDE_LENGTH(leaders) : 5, leaders);
  const char *text = "";
  for (size_t k = 0; k < json_array_size(amounts); k++) used += sonde_json_item(amounts, k) >= least;
  for (size_t i = 0; i < shown && sonde_json_item(amounts, leaders[i]) > 0; i++)
    text = sonde_text_format(pool, "%s%s%s:%s%.*f", text, i ? ", " : "",
                             json_string_value(json_array_get(names, leaders[i])), space, whole ? 0 : 2,
                             sonde_json_item(amounts, leaders[i]));
  return used > shown ? sonde_text_format(pool, "%s and %zu more", text, used - shown) : text;
}

sonde_named_sites sonde_sites_of(const json_t *deployment, const json_t *candidates)
{
  const json_t *sites = json_object_get(deployment, "sites");
  return (sonde_named_sites){sites ? json_object_get(sites, "names") : candidates,
                             json_object_get(sites ? sites : deployment, "installed")};
}

const char *sonde_phrase_plan(sonde_named_sites sites, const json_t *plan, const char *space, sonde_pool *pool)
{
  const json_t *counts = json_object_get(plan, json_object_get(plan, "site_counts") ? "site_counts" : "counts");
  json_t *added = json_array();
  for (size_t i = 0; i < json_array_size(counts); i++)
    json_array_append_new(added,
                          json_integer((json_int_t)(sonde_json_item(counts, i) - sonde_json_item(sites.installed, i))));
  const char *text = sonde_phrase_allocation(sites.names, added, space, pool);
  json_decref(added);
  return text;
}

const char *sonde_phrase_ess(const json_t *entry, sonde_pool *pool)
{
  const double median = sonde_json_number_at(json_object_get(entry, "ess"), "median");
  return median > 0 ? sonde_text_format(pool, "%.0f", median) : "-";
}

void sonde_roll_add(sonde_roll *roll, const char *name)
{
  if (roll->count < SONDE_LENGTH(roll->first)) roll->first[roll->count] = name;
  roll->count++;
}

const char *sonde_roll_text(const sonde_roll *roll, sonde_pool *pool)
{
  const size_t named = sonde_min(roll->count, SONDE_LENGTH(roll->first));
  const char *text = "";
  for (size_t i = 0; i < named; i++) text = sonde_text_format(pool, "%s%s'%s'", text, i ? ", " : "", roll->first[i]);
  return named < roll->count ? sonde_text_format(pool, "%s and %zu more", text, roll->count - named) : text;
}

const char *sonde_phrase_cost(double cost, sonde_pool *pool)
{
  if (cost < 1000 || cost > 1e15) return sonde_text_format(pool, "%.5g", cost);
  const double whole = round(cost);
  return sonde_text_format(pool, "%s,%03.0f", sonde_phrase_cost(floor(whole / 1000), pool), fmod(whole, 1000));
}

const char *sonde_phrase_saving(const json_t *regime, sonde_pool *pool)
{
  const json_t *plans = json_object_get(regime, "plans"), *programme = sonde_json_named(plans, "programme");
  const json_t *plan = sonde_json_named(plans, "joint") ? sonde_json_named(plans, "joint") : json_array_get(plans, 0);
  const double now = sonde_json_number_at(programme, "spent"), then = sonde_json_number_at(plan, "spent");
  if (!(now > 0)) return NULL;
  return sonde_text_format(pool, "It costs %s, where the present programme costs %s: that %s %s, or %.0f%%.",
                           sonde_phrase_cost(then, pool), sonde_phrase_cost(now, pool), then <= now ? "saves" : "adds",
                           sonde_phrase_cost(fabs(now - then), pool), 100 * fabs(1 - then / now));
}
