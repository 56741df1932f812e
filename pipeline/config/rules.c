#include "pipeline/config/rules.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "oed/risk/objective.h"
#include "pipeline/config/document.h"
#include "pipeline/io/text.h"

enum { MAX_OBJECTIVES = 100, MAX_SAMPLINGS = 5000, MAX_INTERVALS = 12, MAX_SCENARIOS = 2000000 };

static sonde_status check_points(const sonde_config *config, const char *section, const sonde_point_config *points,
                                 sonde_error *error)
{
  const char *place = sonde_node_find(config->document, section)->place;
  const char *shape = points->polygon ? points->polygon : points->line,
             *kind = points == &config->candidates ? "polygon" : "line";
  if (shape ? points->file || points->count || points->where || points->spacing == 0 : points->spacing > 0)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: %s.%s and %s.spacing go together, and in place of a file or a count",
                      place, section, kind, section);
  const bool optional = config->imported || (points == &config->receptors && !sonde_config_has_samples(config));
  if (!points->file && !points->count && !shape && !optional)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: %s needs either a file or a count", place, section);
  if (points->file && (points->count || points->where))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: %s has a file, so it takes no count or where; remove one, or set it to null", place,
                      section);
  return SONDE_OK;
}

static sonde_status check_flow(const sonde_config *config, sonde_error *error)
{
  if (!config->flow.inflow.count || config->flow.viscosity > 0 || config->flow.velocity.items) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s: flow.viscosity is missing; an inflow needs the kinematic viscosity",
                    sonde_node_find(config->document, "flow")->place);
}

static sonde_status check_regime(const sonde_config *config, sonde_regime *regime, sonde_error *error)
{
  sonde_flow_config *flow = &regime->flow;
  const char *flaw = NULL;
  const bool aquifer = flow->aquifer.extent.items != NULL;
  if ((flow->file != NULL) + (flow->realizations.count > 0) + aquifer > 1)
    flaw = "flow.file, flow.realizations and flow.aquifer each stand in place of the others; keep one";
  else if (aquifer && flow->aquifer.extent.count != 4)
    flaw = "flow.aquifer.extent must be [x0, y0, x1, y1]";
  else if (aquifer && (flow->grid || flow->heads || flow->boundaries || flow->evapotranspiration ||
                       strcmp(flow->time, "last") != 0))
    flaw = "flow.grid, heads, boundaries, time and evapotranspiration serve a model's files, and not flow.aquifer; "
           "remove them";
  else if (flow->aquifer.log_std > 0 && flow->aquifer.correlation_length == 0)
    flaw = "flow.aquifer.correlation_length is missing; give the distance over which the conductivity varies";
  else if (flow->realizations.count && config->samples.realizations > flow->realizations.count &&
           !config->uncertain.count)
    flaw = "samples.realizations is more than the files of flow.realizations; lower it, or leave it out";
  if (flaw) return sonde_fail(error, SONDE_BAD_INPUT, "%s: %s", sonde_node_find(config->document, "flow")->place, flaw);
  if (flow->realizations.count) flow->file = flow->realizations.items[0];
  if (!flow->file && !aquifer)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: the regime '%s' has no flow; give it one, or give flow.file for all",
                      regime->node->place, regime->name);
  if (!regime->dispersivity.items || regime->dispersivity.count == 2 || regime->dispersivity.count == 3)
    return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s: regimes.dispersivity must be [along, across, vertical], such as [10, 1, 0.1]; a model of one "
                    "layer needs only the first two",
                    sonde_node_find(regime->node, "dispersivity")->place);
}

static sonde_status check_step(const sonde_config *config, sonde_error *error)
{
  if (config->imported || config->calibrated || config->transport.time_step > 0 || config->transport.tolerance > 0)
    return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s: transport.time_step is missing; give one, or let Sonde find it with transport.tolerance: 0.01",
                    sonde_node_find(config->document, "transport")->place);
}

static int compare_numbers(const void *left, const void *right)
{
  return (*(const double *)left > *(const double *)right) - (*(const double *)left < *(const double *)right);
}

/* Sorts the intervals. */
static sonde_status check_times(const sonde_config *config, sonde_error *error)
{
  const sonde_numbers intervals = config->candidates.interval;
  const char *flaw = NULL;
  if (intervals.count) qsort(intervals.items, intervals.count, sizeof(double), compare_numbers);
  for (size_t i = 0; i < intervals.count; i++) {
    const double samples = config->transport.final_time / intervals.items[i];
    if (samples < 1 || samples > MAX_SAMPLINGS)
      flaw = "candidates.interval must give from 1 to 5,000 samples by transport.final_time";
    if (i >= MAX_INTERVALS || (i && intervals.items[i] < intervals.items[i - 1] * (1 + 1e-8)))
      flaw = "candidates.interval may list up to 12 intervals, each once";
  }
  if (intervals.count > config->leaks && config->candidates.count)
    flaw = "candidates.interval needs wells from candidates.file or candidates.polygon, and not a count";
  if (config->transport.start && !config->transport.time_unit)
    flaw = "transport.start needs transport.time_unit, the model's unit of time: seconds, hours, days or years";
  else if (isnan(config->calendar.start))
    flaw = "transport.start must be a date, written like 2018-11-12";
  return flaw ? sonde_fail(error, SONDE_BAD_INPUT, "%s: %s", config->path, flaw) : SONDE_OK;
}

static sonde_status check_leak(const sonde_config *config, sonde_error *error)
{
  const sonde_point_config *wells = &config->candidates;
  const char *flaw = NULL;
  if (sonde_config_has_region(config) == (config->source.points != NULL))
    flaw =
        "a leak lies either in a region, such as source.polygon or source.where, or at one of source.points; give one";
  else if (config->source.rate == 0 && !config->source.points)
    flaw = "source.rate is missing; give the leak's mass per time";
  else if (config->source.correlation_length.items || config->source.terms || config->source.variance > 0 ||
           strcmp(config->source.log_mean, "0") != 0)
    flaw = "source.correlation_length, terms, variance and log_mean describe a source that is spread out, and not a "
           "leak; remove them";
  else if (!wells->interval.count)
    flaw = "a leak needs candidates.interval, which is the time between samples";
  else if (!sonde_config_has_samples(config) && config->readings.file)
    flaw = "readings play no part in a plan against leaks; remove readings.file, or add U1 to design.objectives for a "
           "forecast";
  return flaw ? sonde_fail(error, SONDE_BAD_INPUT, "%s: %s", sonde_node_find(config->document, "source")->place, flaw)
              : SONDE_OK;
}

static sonde_status check_realizations(const sonde_config *config, sonde_error *error)
{
  const char *place = sonde_node_find(config->document, "samples")->place;
  size_t most = 1;
  for (size_t i = 0; i < config->uncertain.count; i++)
    if (!config->uncertain.items[i].used)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s: the uncertain name '%s' is not used; put it in place of a number, or in an expression",
                        sonde_node_find(config->document, "uncertain")->place, config->uncertain.items[i].name);
  for (size_t r = 0; r < config->regime_count; r++)
    most = sonde_max(most, sonde_config_realizations(config, &config->regimes[r]));
  if (config->samples.realizations > most)
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "%s: samples.realizations has no effect, as the flow is known; give uncertain, flow.realizations or "
        "flow.aquifer.log_std, or remove it",
        place);
  if (config->samples.leaks && !config->leaks)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: samples.leaks has no effect without source.leak; remove it", place);
  if (most * config->samples.leaks <= MAX_SCENARIOS) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s: there would be over %d leaks in all, which is the limit; use fewer",
                    place, MAX_SCENARIOS);
}

static sonde_status check_source(const sonde_config *config, sonde_error *error)
{
  const bool region = sonde_config_has_region(config);
  const char *flaw = NULL;
  double level;
  if (config->imported) return SONDE_OK;
  if (config->leaks) return check_leak(config, error);
  const bool has_log_mean = !sonde_number_parse(config->source.log_mean, &level) || level != 0;
  if (region && !config->source.correlation_length.items)
    flaw = "source.correlation_length is missing; give the distance over which the source varies";
  else if (region && config->source.log_std == 0)
    flaw = "source.log_std is missing; give the standard deviation of the source's natural logarithm";
  else if (config->source.rate > 0 && has_log_mean)
    flaw = "source.rate stands in place of source.log_mean; remove one, or set it to null";
  else if (!region && config->source.points && (config->source.rate > 0 || has_log_mean))
    flaw = "source.rate and source.log_mean describe a region, and there is none; outfalls take their rates from "
           "source.points";
  return flaw ? sonde_fail(error, SONDE_BAD_INPUT, "%s: %s", sonde_node_find(config->document, "source")->place, flaw)
              : SONDE_OK;
}

static sonde_status parse_objectives(sonde_config *config, sonde_pool *pool, sonde_error *error)
{
  sonde_objective planned = {0};
  sonde_texts *listed = &config->design.objectives;
  const bool of_scenarios = sonde_objective_parse(config->deployment.objective, &planned, NULL) == SONDE_OK &&
                            sonde_objective_of_scenarios(&planned);
  const bool whole = of_scenarios || (config->candidates.interval.count && !config->leaks);
  for (size_t i = listed->count; i-- > 0 && whole;) /* It has a plan, and no weights. */
    if (!strcasecmp(listed->items[i], config->deployment.objective))
      memmove(listed->items + i, listed->items + i + 1, (--listed->count - i) * sizeof(char *));
  const sonde_texts specs = *listed;
  const char *place = sonde_node_find(sonde_node_find(config->document, "design"), "objectives")->place;
  if ((specs.count < 1 && !whole) || specs.count > MAX_OBJECTIVES)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: design.objectives must list 1 to %d objectives", place,
                      MAX_OBJECTIVES);
  config->objectives = sonde_pool_take(pool, specs.count, 1, sizeof(sonde_objective));
  if (!config->objectives) return sonde_out_of_memory(error);
  for (size_t i = 0; i < specs.count; i++) {
    if (sonde_objective_parse(specs.items[i], &config->objectives[i], error) != SONDE_OK)
      return sonde_fail(error, SONDE_BAD_INPUT, "%s: design.objectives: %s", place, error->message);
    if (sonde_objective_of_scenarios(&config->objectives[i]))
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s: design.objectives: %s is about whole wells; give it as deployment.objective", place,
                        specs.items[i]);
    config->objectives[i].smoothing = config->design.smoothing;
    for (size_t earlier = 0; earlier < i; earlier++)
      if (!strcasecmp(specs.items[earlier], specs.items[i]))
        return sonde_fail(error, SONDE_BAD_INPUT, "%s: design.objectives lists %s twice", place, specs.items[i]);
  }
  return SONDE_OK;
}

static sonde_status check_deployment(const sonde_config *config, sonde_error *error)
{
  const sonde_deployment *d = &config->deployment;
  const char *place = sonde_node_find(config->document, "deployment")->place;
  sonde_objective objective;
  if (!sonde_deployment_is_wanted(d) &&
      (d->sites || d->forbidden_areas || d->max_per_site || d->max_sites || d->cost.count || d->installed.count ||
       d->forbidden.count || d->curve.count || d->drill_cost > 0 || d->sample_cost > 0 || d->min_spacing > 0 ||
       strcmp(d->objective, config->leaks ? "missed" : "U1") != 0))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: deployment.budget is missing; give a number of measurements, or money, or else a target",
                      place);
  if (sonde_objective_parse(d->objective, &objective, error) != SONDE_OK)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: deployment.objective: %s", place, error->message);
  for (size_t i = 1; i < d->curve.count; i++)
    if (d->curve.items[i] <= d->curve.items[i - 1])
      return sonde_fail(error, SONDE_BAD_INPUT, "%s: deployment.curve must list rising budgets", place);
  return SONDE_OK;
}

sonde_status sonde_config_check(sonde_config *config, sonde_pool *pool, sonde_error *error)
{
  for (size_t r = 0; r < config->regime_count && config->calibrated; r++)
    SONDE_TRY(check_regime(config, (sonde_regime *)&config->regimes[r], error));
  SONDE_TRY(parse_objectives(config, pool, error));
  SONDE_TRY(check_realizations(config, error));
  SONDE_TRY(check_flow(config, error));
  SONDE_TRY(check_step(config, error));
  SONDE_TRY(check_times(config, error));
  SONDE_TRY(check_source(config, error));
  SONDE_TRY(check_points(config, "candidates", &config->candidates, error));
  SONDE_TRY(check_points(config, "receptors", &config->receptors, error));
  return check_deployment(config, error);
}
