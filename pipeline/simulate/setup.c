/* From a config to the physics' options, and to a domain on which they have been checked. */
#include <math.h>
#include <string.h>

#include "pipeline/simulate/calibrated.h"
#include "pipeline/simulate/leaks.h"
#include "pipeline/simulate/meshed.h"
#include "pipeline/simulate/placement.h"

enum { DEFAULT_TERMS = 10, FIRST_STEP_COUNT = 32, USUAL_STEP_COUNT = 200 };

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
  if (config->transport.tolerance == 0) return given > 0 ? given : config->transport.final_time / USUAL_STEP_COUNT;
  return fmin(given > 0 ? given : config->transport.final_time / FIRST_STEP_COUNT, 1 / config->transport.decay);
}

static sonde_status place_outfalls(const sonde_inputs *inputs, sonde_domain *domain, sonde_error *error)
{
  const size_t count = inputs->outfalls.count, dimension = domain->summary.dimension;
  sonde_outfall *outfalls = sonde_pool_take(&domain->pool, count, 1, sizeof *outfalls);
  domain->outfalls =
      (sonde_points){count, dimension, .coordinates = sonde_pool_doubles(&domain->pool, count, dimension)};
  if (domain->pool.failed) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_place_listed(domain, inputs->config.source.points, &inputs->outfalls, &domain->outfalls, error));
  for (size_t i = 0; i < count; i++) {
    outfalls[i] = (sonde_outfall){.rate = inputs->outfalls.values[i], .log_std = inputs->outfall_log_stds[i]};
    memcpy(outfalls[i].point, domain->outfalls.coordinates + i * dimension, dimension * sizeof(double));
  }
  domain->source.outfall_count = count;
  domain->source.outfalls = outfalls;
  return sonde_place_in_space(domain, &domain->outfalls, error);
}

static bool covers(const void *areas, double x, double y)
{
  return sonde_areas_cover(areas, x, y);
}

static sonde_status outline_source(const sonde_areas *polygon, sonde_domain *domain, sonde_error *error)
{
  domain->source.covers = covers;
  domain->source.outline = polygon;
  return sonde_areas_check_near(polygon, domain->summary.lower, domain->summary.upper, "the domain", error);
}

sonde_status sonde_domain_translate(const sonde_config *config, sonde_pool *pool, sonde_domain *domain,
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

  domain->flow = (sonde_flow_options){.viscosity = config->flow.viscosity,
                                      .inflow_count = inlets.count,
                                      .inflows = inflows,
                                      .outflow_count = config->flow.outflow.count,
                                      .outflows = config->flow.outflow.items,
                                      .slip_count = config->flow.slip.count,
                                      .slips = config->flow.slip.items,
                                      .component_count = config->flow.velocity.count,
                                      .velocity = config->flow.velocity.items};
  domain->source = (sonde_source_options){.region = config->source.region,
                                          .where = config->source.where,
                                          .log_mean = config->source.log_mean,
                                          .kernel = config->source.kernel,
                                          .length_count = config->source.correlation_length.count,
                                          .correlation_lengths = config->source.correlation_length.items,
                                          .log_std = config->source.log_std,
                                          .terms = config->source.terms,
                                          .variance = config->source.variance,
                                          .rate = config->source.rate,
                                          domain->source.outfall_count,
                                          domain->source.outfalls,
                                          domain->source.covers,
                                          domain->source.outline};
  if (!domain->source.terms && domain->source.variance == 0) domain->source.terms = DEFAULT_TERMS;
  domain->transport =
      (sonde_transport_options){.final_time = config->transport.final_time,
                                .time_step = first_step(config),
                                .schedule = config->source.schedule,
                                .wall_count = config->flow.slip.count,
                                .walls = config->flow.slip.items,
                                .robin_count = leaks.count,
                                .robins = robins,
                                .march = config->transport.method && !strcmp(config->transport.method, "march"),
                                .forward = config->leaks,
                                domain->transport.screen_count,
                                domain->transport.screens,
                                .decay = config->transport.decay,
                                .retardation = config->transport.retardation,
                                .stabilization = stabilization_named(config->transport.stabilization)};
  return SONDE_OK;
}

sonde_status sonde_domain_open(const sonde_inputs *inputs, sonde_texts petsc_options, bool for_solving,
                               sonde_domain *domain, sonde_error *error)
{
  const sonde_config *config = &inputs->config;
  *domain = (sonde_domain){config->calibrated ? &sonde_calibrated : &sonde_meshed, .warnings = json_array()};
  SONDE_TRY(sonde_domain_translate(config, &domain->pool, domain, error));
  SONDE_TRY(sonde_petsc_start(&domain->petsc, petsc_options, for_solving, &domain->pool, error));
  domain->comm = config->leaks ? PETSC_COMM_SELF : PETSC_COMM_WORLD;
  for (size_t r = 0; r < config->regime_count; r++)
    if (sonde_config_realizations(config, &config->regimes[r]) > 1) domain->comm = PETSC_COMM_SELF;
  SONDE_TRY(domain->medium->open(inputs, domain, error));
  if (inputs->outfalls.count) SONDE_TRY(place_outfalls(inputs, domain, error));
  if (config->source.polygon) SONDE_TRY(outline_source(&inputs->polygon, domain, error));
  if (config->leaks) SONDE_TRY(sonde_leaks_prepare(inputs, domain, error));
  SONDE_TRY(domain->medium->check(config, domain, error));
  SONDE_TRY(sonde_place_points(inputs, domain, error));
  return domain->medium->review ? domain->medium->review(config, domain, error) : SONDE_OK;
}

void sonde_domain_close(sonde_domain *domain)
{
  domain->medium->close(domain);
  sonde_petsc_finish(&domain->petsc);
  json_decref(domain->warnings);
  sonde_pool_release(&domain->pool);
}
