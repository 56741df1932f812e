#include "pipeline/simulate/placement.h"

#include <math.h>

#include "pipeline/io/text.h"
#include "pipeline/results/phrases.h"
#include "pipeline/results/warnings.h"

static sonde_status place_times(sonde_domain *domain, const char *file, const sonde_points *listed,
                                sonde_points *placed, sonde_error *error)
{
  placed->times = domain->times + (placed->coordinates - domain->probes) / placed->dimension;
  for (size_t i = 0; i < listed->count; i++) {
    const double time = listed->times[i];
    if (time < 0 || time > domain->transport.final_time)
      return sonde_fail(
          error, SONDE_BAD_INPUT,
          "%s, %s %zu: the point '%s' has the time %.10g; give one from 0 to %.10g, or raise transport.final_time",
          file, listed->unit, listed->lines[i], listed->names[i], time, domain->transport.final_time);
    if (!isnan(time)) placed->times[i] = time;
  }
  return SONDE_OK;
}

/* The width of the points' range along one of the file's axes. */
static double extent(const sonde_points *listed, size_t axis)
{
  double lower = INFINITY, upper = -INFINITY;
  for (size_t i = 0; i < listed->count; i++) {
    lower = fmin(lower, listed->coordinates[i * listed->dimension + axis]);
    upper = fmax(upper, listed->coordinates[i * listed->dimension + axis]);
  }
  return upper - lower;
}

/* In either order. */
static bool may_be_degrees(double x, double y)
{
  return fmax(fabs(x), fabs(y)) <= 360 && fmin(fabs(x), fabs(y)) <= 90;
}

/* The wells of one site lie within a few degrees, and not on whole ones. */
static bool look_like_degrees(const sonde_points *listed)
{
  bool fractions = false;
  for (size_t i = 0; i < listed->count; i++) {
    const double x = listed->coordinates[i * listed->dimension], y = listed->coordinates[i * listed->dimension + 1];
    if (!may_be_degrees(x, y)) return false;
    fractions |= x != round(x) && y != round(y);
  }
  return fractions && fmax(extent(listed, 0), extent(listed, 1)) < 5;
}

static double plan_width(const sonde_mesh_summary *mesh)
{
  return fmax(mesh->upper[0] - mesh->lower[0], mesh->upper[1] - mesh->lower[1]);
}

/* A small model near the origin could be in degrees too, but then its points would be near it. */
static bool mesh_is_in_other_units(const sonde_mesh_summary *mesh, double distance)
{
  return !may_be_degrees(mesh->lower[0], mesh->lower[1]) || !may_be_degrees(mesh->upper[0], mesh->upper[1]) ||
         distance > fmax(5, 2 * plan_width(mesh));
}

static sonde_status refuse_outside(sonde_domain *domain, const char *file, const sonde_points *listed, size_t index,
                                   double distance, sonde_error *error)
{
  const sonde_mesh_summary *mesh = &domain->summary;
  const char *spans = "", *cure = "move or remove it";
  for (int d = 0; d < mesh->dimension; d++) {
    const int axis = mesh->axes[d];
    spans = sonde_text_format(&domain->pool, "%s%s%c from %.9g to %.9g", spans,
                              d == 0 ? "" : (d + 1 < mesh->dimension ? ", " : " and "), 'x' + axis, mesh->lower[axis],
                              mesh->upper[axis]);
  }
  if (look_like_degrees(listed) && mesh_is_in_other_units(mesh, distance))
    cure = sonde_text_format(
        &domain->pool, "the file's coordinates look like longitude and latitude, so project them to the %s's system",
        domain->medium->noun);
  else if (domain->models && mesh->dimension == 3 && listed->dimension == 3)
    cure = "move it, or give its layer in place of z";
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s, %s %zu: the point '%s' lies outside the domain, %.3g from its boundary; %s (the %s spans %s)",
                    file, listed->unit, listed->lines[index], listed->names[index], distance, cure,
                    domain->medium->noun, spans);
}

static sonde_status move_inside(sonde_domain *domain, const char *file, const sonde_points *listed,
                                sonde_points *placed, sonde_error *error)
{
  sonde_roll moved = {0};
  double farthest = 0;
  for (size_t i = 0; i < placed->count; i++) {
    bool inside;
    const double distance = domain->medium->snap(domain, placed->coordinates + i * placed->dimension, &inside);
    if (!inside) return refuse_outside(domain, file, listed, i, distance, error);
    if (distance == 0) continue;
    farthest = fmax(farthest, distance);
    sonde_roll_add(&moved, listed->names[i]);
  }
  const char *names = sonde_roll_text(&moved, &domain->pool);
  if (moved.count == 1)
    sonde_warn(domain->warnings, "%s: the point %s lies %.3g outside the domain, and was moved to its boundary",
               sonde_path_name(file), names, farthest);
  if (moved.count > 1)
    sonde_warn(domain->warnings, "%s: the points %s lie up to %.3g outside the domain, and were moved to its boundary",
               sonde_path_name(file), names, farthest);
  return domain->pool.failed ? sonde_out_of_memory(error) : SONDE_OK;
}

/* Points in the wrong system may fall inside the mesh all the same. */
static void warn_of_system(sonde_domain *domain, const char *file, const sonde_points *listed)
{
  const sonde_mesh_summary *mesh = &domain->summary;
  const double width = fmax(extent(listed, 0), extent(listed, 1));
  if (look_like_degrees(listed) && width > 0 && width < 1 && width < 1e-3 * plan_width(mesh))
    sonde_warn(domain->warnings,
               "%s: the points lie within %.2g of each other, in a mesh %.3g wide; if they are longitude and "
               "latitude, project them to the mesh's system",
               sonde_path_name(file), width, plan_width(mesh));
  if (mesh->dimension == 3 || listed->dimension < 3 || extent(listed, mesh->axes[2]) == 0) return;
  for (int d = 0; d < 2; d++)
    if (extent(listed, mesh->axes[d]) == 0 && listed->coordinates[mesh->axes[d]] == 0)
      sonde_warn(
          domain->warnings, "%s: every point has %c = 0, and %c plays no part, as the mesh is drawn in %c and %c",
          sonde_path_name(file), 'x' + mesh->axes[d], 'x' + mesh->axes[2], 'x' + mesh->axes[0], 'x' + mesh->axes[1]);
}

sonde_status sonde_place_listed(sonde_domain *domain, const char *file, const sonde_points *listed,
                                sonde_points *placed, sonde_error *error)
{
  SONDE_TRY(domain->medium->take_coordinates(domain, file, listed, placed, error));
  placed->names = listed->names;
  placed->values = listed->values;
  placed->sites = listed->sites;
  placed->existing = listed->existing, placed->intervals = listed->intervals, placed->installed = listed->installed;
  SONDE_TRY(move_inside(domain, file, listed, placed, error));
  warn_of_system(domain, file, listed);
  return SONDE_OK;
}

sonde_status sonde_place_in_space(sonde_domain *domain, sonde_points *placed, sonde_error *error)
{
  const sonde_mesh_summary *mesh = &domain->summary;
  if (mesh->axes[2] == 2) return SONDE_OK;
  double *coordinates = sonde_pool_doubles(&domain->pool, placed->count, 3);
  if (!coordinates) return sonde_out_of_memory(error);
  for (size_t i = 0; i < placed->count; i++)
    for (size_t d = 0; d < 3; d++)
      coordinates[3 * i + mesh->axes[d]] = d < 2 ? placed->coordinates[2 * i + d] : mesh->lower[mesh->axes[d]];
  placed->coordinates = coordinates;
  placed->dimension = 3;
  return SONDE_OK;
}

/* Chooses points away from those that stand before them among the probes. */
static sonde_status place_chosen(sonde_domain *domain, const char *section, const sonde_point_config *config,
                                 sonde_pool *pool, sonde_points *placed, sonde_error *error)
{
  const sonde_maximin_options options = {.key = section,
                                         .count = placed->count,
                                         .where = config->where,
                                         .avoid_count = (placed->coordinates - domain->probes) / placed->dimension,
                                         .avoid = domain->probes};
  SONDE_TRY_PHYSICS(domain, domain->medium->place(domain, &options, placed->coordinates), error);
  return sonde_points_number(placed, pool, error);
}

static sonde_status place_probes(sonde_domain *domain, const char *section, const sonde_point_config *config,
                                 const sonde_points *listed, sonde_points *placed, sonde_error *error)
{
  if (!placed->count) return SONDE_OK;
  if (config->file && listed->times) SONDE_TRY(place_times(domain, config->file, listed, placed, error));
  SONDE_TRY(config->file ? sonde_place_listed(domain, config->file, listed, placed, error)
                         : place_chosen(domain, section, config, &domain->pool, placed, error));
  return sonde_place_in_space(domain, placed, error);
}

sonde_status sonde_place_points(const sonde_inputs *inputs, sonde_domain *domain, sonde_error *error)
{
  const sonde_point_config *candidates = &inputs->config.candidates, *receptors = &inputs->config.receptors;
  const size_t dimension = domain->summary.dimension;
  const size_t candidate_count = candidates->file ? inputs->candidates.count : candidates->count;
  const size_t receptor_count = receptors->file ? inputs->receptors.count : receptors->count;
  domain->probes = sonde_pool_doubles(&domain->pool, candidate_count + receptor_count, dimension);
  double *noise = sonde_pool_doubles(&domain->pool, candidate_count, 1);
  domain->times = sonde_pool_doubles(&domain->pool, candidate_count + receptor_count, 1);
  if (!domain->probes || !domain->times || !noise) return sonde_out_of_memory(error);
  for (size_t i = 0; i < candidate_count + receptor_count; i++) domain->times[i] = domain->transport.final_time;
  domain->candidates = (sonde_points){candidate_count, dimension, .coordinates = domain->probes};
  domain->receptors =
      (sonde_points){receptor_count, dimension, .coordinates = domain->probes + candidate_count * dimension};

  SONDE_TRY(place_probes(domain, "candidates", candidates, &inputs->candidates, &domain->candidates, error));
  for (size_t k = 0; k < candidate_count; k++) noise[k] = candidates->noise_std;
  if (!domain->candidates.values) domain->candidates.values = noise;
  return place_probes(domain, "receptors", receptors, &inputs->receptors, &domain->receptors, error);
}
