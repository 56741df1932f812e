#include "pipeline/simulate/placement.h"

#include <math.h>
#include <string.h>

static sonde_status place_times(sonde_site *site, const char *file, const sonde_points *listed, sonde_points *placed,
                                sonde_error *error)
{
  placed->times = site->times + (placed->coordinates - site->probes) / placed->dimension;
  for (size_t i = 0; i < listed->count; i++) {
    const double time = listed->times[i];
    if (time < 0 || time > site->transport.final_time)
      return sonde_fail(
          error, SONDE_BAD_INPUT,
          "%s, line %zu: the point '%s' has the time %.10g; give one from 0 to %.10g, or raise transport.final_time",
          file, listed->lines[i], listed->names[i], time, site->transport.final_time);
    if (!isnan(time)) placed->times[i] = time;
  }
  return SONDE_OK;
}

/* Copies a file's points in the mesh's dimension: over a flat mesh, a column z is an elevation and plays no part. */
sonde_status sonde_place_listed(sonde_site *site, const char *file, const sonde_points *listed, sonde_points *placed,
                                sonde_error *error)
{
  const size_t dimension = placed->dimension;
  if (listed->dimension < dimension)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s needs a column z, as the mesh has three dimensions", file);
  for (size_t i = 0; i < listed->count; i++)
    memcpy(placed->coordinates + i * dimension, listed->coordinates + i * listed->dimension,
           dimension * sizeof(double));
  placed->names = listed->names;
  placed->values = listed->values;
  if (listed->times) SONDE_TRY(place_times(site, file, listed, placed, error));

  size_t outside;
  double distance;
  SONDE_TRY_PHYSICS(site, sonde_mesh_locate(site->mesh, placed->count, placed->coordinates, &outside, &distance),
                    error);
  if (outside == placed->count) return SONDE_OK;
  const double *lower = site->summary.lower, *upper = site->summary.upper;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s, line %zu: the point '%s' lies outside the domain, %.3g from its boundary; move or remove it "
                    "(the mesh spans x from %.9g to %.9g and y from %.9g to %.9g)",
                    file, listed->lines[outside], listed->names[outside], distance, lower[0], upper[0], lower[1],
                    upper[1]);
}

/* Chooses points away from those that stand before them among the probes. */
static sonde_status place_chosen(sonde_site *site, const char *section, const sonde_point_config *config,
                                 sonde_pool *pool, sonde_points *placed, sonde_error *error)
{
  const sonde_maximin_options options = {.key = section,
                                         .count = placed->count,
                                         .where = config->where,
                                         .avoid_count = (placed->coordinates - site->probes) / placed->dimension,
                                         .avoid = site->probes};
  SONDE_TRY_PHYSICS(site, sonde_mesh_maximin(site->mesh, &options, placed->coordinates), error);
  return sonde_points_number(placed, pool, error);
}

sonde_status sonde_place_points(const sonde_inputs *inputs, sonde_site *site, sonde_error *error)
{
  const sonde_point_config *candidates = &inputs->config.candidates, *receptors = &inputs->config.receptors;
  const size_t dimension = site->summary.dimension;
  const size_t candidate_count = candidates->file ? inputs->candidates.count : candidates->count;
  const size_t receptor_count = receptors->file ? inputs->receptors.count : receptors->count;
  site->probes = sonde_pool_doubles(&site->pool, candidate_count + receptor_count, dimension);
  double *noise = sonde_pool_doubles(&site->pool, candidate_count, 1);
  site->times = sonde_pool_doubles(&site->pool, candidate_count + receptor_count, 1);
  if (!site->probes || !site->times || !noise) return sonde_out_of_memory(error);
  for (size_t i = 0; i < candidate_count + receptor_count; i++) site->times[i] = site->transport.final_time;
  site->candidates = (sonde_points){candidate_count, dimension, .coordinates = site->probes};
  site->receptors =
      (sonde_points){receptor_count, dimension, .coordinates = site->probes + candidate_count * dimension};

  SONDE_TRY(candidates->file ? sonde_place_listed(site, candidates->file, &inputs->candidates, &site->candidates, error)
                             : place_chosen(site, "candidates", candidates, &site->pool, &site->candidates, error));
  for (size_t k = 0; k < candidate_count; k++) noise[k] = candidates->noise_std;
  if (!site->candidates.values) site->candidates.values = noise;
  return receptors->file ? sonde_place_listed(site, receptors->file, &inputs->receptors, &site->receptors, error)
                         : place_chosen(site, "receptors", receptors, &site->pool, &site->receptors, error);
}
