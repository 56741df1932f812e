/* From a config to the physics' options, and to a site on which they have been checked. */
#include <math.h>
#include <string.h>

#include "pipeline/simulate/calibrated.h"
#include "pipeline/simulate/meshed.h"
#include "pipeline/simulate/placement.h"

enum { DEFAULT_TERMS = 10, FIRST_STEP_COUNT = 32 };

static sonde_stabilization stabilization_named(const char *name)
{
  if (!name) return SONDE_STABILIZE_AUTO;
  if (!strcmp(name, "supg")) return SONDE_STABILIZE_SUPG;
  return !strcmp(name, "none") ? SONDE_STABILIZE_NONE : SONDE_STABILIZE_AUTO;
}

/* Where the search for a tolerance starts. */
static double first_step(const sonde_config *config)
{
  const double given = config->transport.time_step;
  if (config->transport.tolerance == 0) return given;
  return fmin(given > 0 ? given : config->transport.final_time / FIRST_STEP_COUNT, 1 / config->transport.decay);
}

static sonde_status place_outfalls(const sonde_inputs *inputs, sonde_site *site, sonde_error *error)
{
  const size_t count = inputs->outfalls.count, dimension = site->summary.dimension;
  sonde_outfall *outfalls = sonde_pool_take(&site->pool, count, 1, sizeof *outfalls);
  site->outfalls = (sonde_points){count, dimension, .coordinates = sonde_pool_doubles(&site->pool, count, dimension)};
  if (site->pool.failed) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_place_listed(site, inputs->config.source.points, &inputs->outfalls, &site->outfalls, error));
  for (size_t i = 0; i < count; i++) {
    outfalls[i] = (sonde_outfall){.rate = inputs->outfalls.values[i], .log_std = inputs->outfall_log_stds[i]};
    memcpy(outfalls[i].point, site->outfalls.coordinates + i * dimension, dimension * sizeof(double));
  }
  site->source.outfall_count = count;
  site->source.outfalls = outfalls;
  return sonde_place_in_space(site, &site->outfalls, error);
}

static bool covers(const void *areas, double x, double y)
{
  return sonde_areas_cover(areas, x, y);
}

static sonde_status outline_source(const sonde_areas *polygon, sonde_site *site, sonde_error *error)
{
  site->source.covers = covers;
  site->source.outline = polygon;
  return sonde_areas_check_near(polygon, site->summary.lower, site->summary.upper, "the domain", error);
}

static sonde_status translate_settings(const sonde_config *config, sonde_pool *pool, sonde_site *site,
                                       sonde_error *error)
{
  const sonde_named_values inlets = config->flow.inflow, leaks = config->transport.robin;
  sonde_inflow *inflows = sonde_pool_take(pool, inlets.count, 1, sizeof *inflows);
  sonde_robin *robins = sonde_pool_take(pool, leaks.count, 1, sizeof *robins);
  if (!inflows || !robins) return sonde_out_of_memory(error);
  for (size_t i = 0; i < inlets.count; i++)
    inflows[i] = (sonde_inflow){.group = inlets.items[i].name,
                                .component_count = inlets.items[i].expressions.count,
                                .velocity = inlets.items[i].expressions.items};
  for (size_t i = 0; i < leaks.count; i++)
    robins[i] = (sonde_robin){.group = leaks.items[i].name, .coefficient = leaks.items[i].number};

  site->flow = (sonde_flow_options){.viscosity = config->flow.viscosity,
                                    .inflow_count = inlets.count,
                                    .inflows = inflows,
                                    .outflow_count = config->flow.outflow.count,
                                    .outflows = config->flow.outflow.items,
                                    .slip_count = config->flow.slip.count,
                                    .slips = config->flow.slip.items,
                                    .component_count = config->flow.velocity.count,
                                    .velocity = config->flow.velocity.items};
  site->source = (sonde_source_options){.region = config->source.region,
                                        .where = config->source.where,
                                        .log_mean = config->source.log_mean,
                                        .kernel = config->source.kernel,
                                        .length_count = config->source.correlation_length.count,
                                        .correlation_lengths = config->source.correlation_length.items,
                                        .log_std = config->source.log_std,
                                        .terms = config->source.terms,
                                        .variance = config->source.variance,
                                        .rate = config->source.rate};
  if (!site->source.terms && site->source.variance == 0) site->source.terms = DEFAULT_TERMS;
  site->transport = (sonde_transport_options){.final_time = config->transport.final_time,
                                              .time_step = first_step(config),
                                              .schedule = config->source.schedule,
                                              .wall_count = config->flow.slip.count,
                                              .walls = config->flow.slip.items,
                                              .robin_count = leaks.count,
                                              .robins = robins,
                                              .decay = config->transport.decay,
                                              .retardation = config->transport.retardation,
                                              .stabilization = stabilization_named(config->transport.stabilization)};
  return SONDE_OK;
}

sonde_status sonde_site_open(const sonde_inputs *inputs, sonde_texts petsc_options, bool for_solving, sonde_site *site,
                             sonde_error *error)
{
  const sonde_config *config = &inputs->config;
  *site = (sonde_site){config->calibrated ? &sonde_calibrated : &sonde_meshed, .warnings = json_array()};
  SONDE_TRY(translate_settings(config, &site->pool, site, error));
  SONDE_TRY(sonde_petsc_start(&site->petsc, petsc_options, for_solving, &site->pool, error));
  SONDE_TRY(site->medium->open(inputs, site, error));
  if (inputs->outfalls.count) SONDE_TRY(place_outfalls(inputs, site, error));
  if (config->source.polygon) SONDE_TRY(outline_source(&inputs->polygon, site, error));
  SONDE_TRY(site->medium->check(config, site, error));
  SONDE_TRY(sonde_place_points(inputs, site, error));
  return site->medium->review ? site->medium->review(config, site, error) : SONDE_OK;
}

void sonde_site_close(sonde_site *site)
{
  site->medium->close(site);
  sonde_petsc_finish(&site->petsc);
  json_decref(site->warnings);
  sonde_pool_release(&site->pool);
}
