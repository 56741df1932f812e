/* What the study takes for granted, in words and with the config's values. */
#include <string.h>

#include "pipeline/config/document.h"
#include "pipeline/report/sections.h"

/* In a unit, L, T, C and M stand for those of length, time, concentration and money, and t for one unit of time. */
static const struct {
  const char *section, *name, *words, *unit;
} assumptions[] = {
    {"flow", "viscosity", "Kinematic viscosity", "L²/t"},
    {"flow", "inflow", "Velocity at each inlet", "L/t"},
    {"flow", "velocity", "Velocity", "L/t"},
    {"aquifer", "thickness", "Saturated thickness", "L"},
    {"aquifer", "conductivity", "Hydraulic conductivity K, geometric mean", "L/t"},
    {"aquifer", "log_std", "Standard deviation of ln K", ""},
    {"aquifer", "correlation_length", "Distance over which ln K varies", "L"},
    {"aquifer", "gradient", "Hydraulic gradient", ""},
    {"aquifer", "direction", "Direction of flow", "degrees anticlockwise from x"},
    {"aquifer", "cell_size", "Size of the model's cells", "L"},
    {"flow", "porosity", "Effective porosity", ""},
    {"regimes", "dispersivity", "Dispersivity along the flow, and across it", "L"},
    {"regimes", "diffusivity", "Diffusivity", "L²/t"},
    {"transport", "retardation", "Retardation factor", ""},
    {"transport", "decay", "Rate of first-order decay", "per t"},
    {"transport", "start", "Date of time 0", ""},
    {"transport", "final_time", "End of the period studied", "T"},
    {"source", "rate", "Median rate of release", "mass per t"},
    {"source", "log_std", "Standard deviation of the logarithm of that rate", ""},
    {"source", "correlation_length", "Distance over which the release varies", "L"},
    {"source", "where", "Place of the source", ""},
    {"source", "schedule", "Factor on the release at time t", ""},
    {"candidates", "interval", "Time between samples", "T"},
    {"candidates", "detection_limit", "Detection limit", "C"},
    {"candidates", "noise_std", "Standard deviation of a reading's error", "C"},
    {"candidates", "noise_relative", "Further error, as a share of the true value", ""},
    {"candidates", "bias_std", "Standard deviation of an error that a site's readings share", "C"},
    {"receptors", "threshold", "Threshold at the receptors", "C"},
    {"readings", "substance", "Substance", ""},
    {"deployment", "drill_cost", "Cost of drilling a well", "M"},
    {"deployment", "sample_cost", "Cost of a sample", "M"},
    {"deployment", "min_spacing", "Least distance from a new well to any other", "L"},
    {"deployment", "max_per_site", "Most measurements at one site", ""},
    {"deployment", "max_sites", "Most sites in use", ""},
    {"deployment", "forbidden", "Candidates that may not be used", ""},
};

static const char *spell_unit(const sonde_report *r, const char *pattern)
{
  const sonde_config *config = r->config;
  const size_t length = strlen(r->time_unit), last = strlen(pattern) - 1;
  const char *one =
      SONDE_TEXT(r, "%.*s", (int)(length - (length > 3 && r->time_unit[length - 1] == 's')), r->time_unit);
  const char *const units[] = {config->report.length_unit, r->time_unit, config->report.prediction_unit,
                               config->report.cost_unit ? config->report.cost_unit : "cost units"};
  static const char letters[] = "LTCM";
  if (!*pattern) return "";
  const char *letter = strchr(letters, *pattern);
  const bool timed = pattern[last] == 't';
  return SONDE_TEXT(r, " %s%.*s%s", letter ? units[letter - letters] : "", (int)(last + 1 - timed - (letter != NULL)),
                    pattern + (letter != NULL), timed ? one : "");
}

static const char *spell(const sonde_report *r, const sonde_node *node)
{
  const char *text = node->kind == SONDE_NODE_SCALAR ? node->text : "";
  double number;
  if (node->kind == SONDE_NODE_SCALAR && sonde_number_parse(text, &number)) return SONDE_TEXT(r, "%.10g", number);
  for (const sonde_node *item = node->first; item; item = item->next)
    text = SONDE_TEXT(r, "%s%s%s%s%s", text, *text ? ", " : "", item->key ? item->key : "", item->key ? ": " : "",
                      spell(r, item));
  return text;
}

static void add_value(sonde_report *r, size_t index, size_t regime)
{
  const char *section = assumptions[index].section, *name = assumptions[index].name;
  const sonde_node *own = r->config->regimes[regime].node, *flow = sonde_node_find(own, "flow");
  const bool of_regime = !strcmp(section, "regimes");
  const sonde_node *map = of_regime ? own : sonde_node_find(r->config->document, section);
  if (!flow || flow->kind != SONDE_NODE_MAP) flow = sonde_node_find(r->config->document, "flow");
  if (!strcmp(section, "flow") || !strcmp(section, "aquifer"))
    map = *section == 'f' || !flow ? flow : sonde_node_find(flow, section);
  const bool apart = of_regime || (map && flow == sonde_node_find(own, "flow") && strchr("fa", *section));
  const sonde_node *node = map ? sonde_node_find(map, name) : NULL;
  const char *value = node && (apart || regime == 0) ? spell(r, node) : "";
  const bool date = *assumptions[index].unit == 'T' && r->config->transport.start && *value && strchr(value + 1, '-');
  if (*value)
    SONDE_ROW(r, SONDE_TEXT(r, "%s%s", assumptions[index].words, apart ? sonde_report_in_regime(r, regime) : ""),
              SONDE_TEXT(r, "%s%s", value, date ? "" : spell_unit(r, assumptions[index].unit)));
}

static void describe_flow(sonde_report *r, size_t regime)
{
  const json_t *results = json_array_get(r->regimes, regime), *flow = json_object_get(results, "flow");
  const sonde_flow_config *keys = &r->config->regimes[regime].flow;
  const double count = sonde_json_number_at(flow, "realizations");
  const char *origin = keys->aquifer.extent.count ? "It is steady Darcy flow through one confined layer"
                       : keys->file               ? SONDE_TEXT(r, "It is that of %s",
                                                               sonde_json_text_at(json_object_get(results, "diagnostics"), "flow"))
                       : keys->velocity.count     ? "Its velocity is prescribed"
                       : keys->inflow.count       ? "It solves the steady Navier–Stokes equations"
                                                  : "The water is still";
  sonde_report_say(r, "paragraph", "The flow%s %s. %s.", keys->file ? sonde_report_in_regime(r, regime) : "",
                   count > 1 ? SONDE_TEXT(r, "is uncertain, and is represented by %s, or possible flows",
                                          sonde_report_count(r, count, "equally likely realisation"))
                             : "is taken as known, so no stated uncertainty includes an error in the flow",
                   origin);
}

static void describe_source(sonde_report *r)
{
  const sonde_config *config = r->config;
  const double leaks = sonde_json_number_at(json_object_get(json_array_get(r->regimes, 0), "flow"), "leaks");
  const bool region = sonde_config_has_region(config);
  if (config->leaks)
    sonde_report_say(r, "paragraph",
                     "There is one leak, which starts at time 0 %s; %s were simulated. A %s raises the alarm with its "
                     "first sample at or above the detection limit.",
                     region ? "anywhere in the source area, with equal chance" : "at one of the listed points",
                     sonde_report_count(r, leaks, "leak"), r->site);
  else
    sonde_report_say(r, "paragraph",
                     "The contaminant is released %s%s%s. These places are known, but the rate is uncertain, with a "
                     "lognormal distribution.",
                     region ? "throughout the source area" : "", region && config->source.points ? " and " : "",
                     config->source.points ? "at the outfalls" : "");
  sonde_report_say(
      r, "paragraph",
      "The water starts clean. The contaminant is dissolved, moves with the water and disperses, and does not "
      "change the flow.");
}

void sonde_report_assumptions(sonde_report *r)
{
  const sonde_config *config = r->config;
  sonde_report_section(r, "assumptions", "Assumptions");
  if (config->imported) {
    sonde_report_say(
        r, "paragraph",
        "The study rests on imported simulations. It takes over their model's assumptions, and does not check them.");
  } else {
    for (size_t i = 0; i < config->regime_count; i = sonde_inputs_next_flow(r->first->inputs, i)) describe_flow(r, i);
    describe_source(r);
  }
  SONDE_TABLE(r, "quantity", "value");

  for (size_t i = 0; i < SONDE_LENGTH(assumptions); i++)
    for (size_t regime = 0; regime < config->regime_count; regime++) add_value(r, i, regime);
  for (const sonde_uncertain *u = config->uncertain.items; u < config->uncertain.items + config->uncertain.count; u++)
    SONDE_ROW(r, SONDE_TEXT(r, "The uncertain number %s", u->name),
              u->family == SONDE_UNIFORM ? SONDE_TEXT(r, "uniform between %g and %g", u->first, u->second)
              : u->family == SONDE_NORMAL
                  ? SONDE_TEXT(r, "normal, with mean %g and standard deviation %g", u->first, u->second)
                  : SONDE_TEXT(r, "lognormal, with median %g and a standard deviation of its logarithm of %g", u->first,
                               u->second));
  sonde_report_say(r, "note", "The input files may give single points other errors, limits, rates or costs.");
}
