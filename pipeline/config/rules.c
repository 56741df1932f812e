#include "pipeline/config/rules.h"

#include <string.h>
#include <strings.h>

#include "pipeline/config/document.h"
#include "pipeline/io/text.h"

enum { MAX_OBJECTIVES = 100 };

static sonde_status check_points(const sonde_config *config, const char *section, const sonde_point_config *points,
                                 sonde_error *error)
{
  const char *place = sonde_node_find(config->document, section)->place;
  if (!points->file && !points->count && !config->imported)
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

static sonde_status check_regime(const sonde_regime *regime, sonde_error *error)
{
  if (!regime->flow.file)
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
  if (config->imported || config->transport.time_step > 0 || config->transport.tolerance > 0) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s: transport.time_step is missing; give one, or let Sonde find it with transport.tolerance: 0.01",
                    sonde_node_find(config->document, "transport")->place);
}

static sonde_status check_source(const sonde_config *config, sonde_error *error)
{
  const bool region = sonde_config_has_region(config);
  const char *flaw = NULL;
  double level;
  if (config->imported) return SONDE_OK;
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
  const sonde_texts specs = config->design.objectives;
  const char *place = sonde_node_find(sonde_node_find(config->document, "design"), "objectives")->place;
  if (specs.count < 1 || specs.count > MAX_OBJECTIVES)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: design.objectives must list 1 to %d objectives", place,
                      MAX_OBJECTIVES);
  config->objectives = sonde_pool_take(pool, specs.count, 1, sizeof(sonde_objective));
  if (!config->objectives) return sonde_out_of_memory(error);
  for (size_t i = 0; i < specs.count; i++) {
    if (sonde_objective_parse(specs.items[i], &config->objectives[i], error) != SONDE_OK)
      return sonde_fail(error, SONDE_BAD_INPUT, "%s: design.objectives: %s", place, error->message);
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
  if (d->budget == 0 && (d->sites || d->forbidden_areas || d->max_per_site || d->max_sites || d->cost.count ||
                         d->installed.count || d->forbidden.count || d->curve.count || strcmp(d->objective, "U1") != 0))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: deployment.budget is missing; give a number of measurements, or money", place);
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
    SONDE_TRY(check_regime(&config->regimes[r], error));
  SONDE_TRY(check_flow(config, error));
  SONDE_TRY(check_step(config, error));
  SONDE_TRY(check_source(config, error));
  SONDE_TRY(check_points(config, "candidates", &config->candidates, error));
  SONDE_TRY(check_points(config, "receptors", &config->receptors, error));
  SONDE_TRY(parse_objectives(config, pool, error));
  return check_deployment(config, error);
}
