#include "pipeline/export/scene.h"

#include <math.h>
#include <string.h>

#include "pipeline/cache/field_file.h"
#include "pipeline/io/output.h"
#include "pipeline/results/likely_source.h"

/* export/view.py, which the build turns into a list of bytes. It takes all names from results.json. */
static const unsigned char view_script[] = {
#include "view.py.inc"
};

/* The points of a flat mesh stand at its height. */
static sonde_vtk_data cloud_of(const sonde_points *points, const sonde_vtk_data *grid, sonde_pool *pool)
{
  double *positions = sonde_pool_doubles(pool, points->count, 3);
  for (size_t i = 0; i < points->count && positions && points->coordinates; i++)
    for (size_t axis = 0; axis < 3; axis++)
      positions[3 * i + axis] = axis < points->dimension ? points->coordinates[i * points->dimension + axis]
                                                         : (grid->points ? grid->points[axis] : 0);
  return (sonde_vtk_data){.point_count = points->count,
                          .points = points->coordinates && points->count ? positions : NULL,
                          .names = points->names};
}

/* Leaves out the points that have no place. The arrays are the cloud's own, with one component. */
static void keep_placed(sonde_vtk_data *cloud, sonde_pool *pool)
{
  const char **names = sonde_pool_take(pool, cloud->point_count, 1, sizeof *names);
  size_t kept = 0;
  for (size_t i = 0; i < cloud->point_count && names && cloud->points; i++) {
    if (isnan(cloud->points[3 * i])) continue;
    memmove(cloud->points + 3 * kept, cloud->points + 3 * i, 3 * sizeof(double));
    for (size_t a = 0; a < cloud->array_count; a++)
      ((double *)cloud->arrays[a].values)[kept] = cloud->arrays[a].values[i];
    names[kept++] = cloud->names[i];
  }
  cloud->names = names;
  cloud->point_count = kept;
}

/* Where there is nothing to show, an earlier study's file must not pass for this one's. */
static sonde_status write_shape(const char *path, const sonde_vtk_data *shape, sonde_error *error)
{
  if (shape->points) return sonde_vtk_write(path, shape, error);
  sonde_output_remove(path);
  return SONDE_OK;
}

/* Gives room for the array's values, or NULL if memory runs out. */
static double *add_array(sonde_vtk_data *sensors, sonde_vtk_array *arrays, const char *kind, const char *name,
                         sonde_pool *pool)
{
  double *values = sonde_pool_doubles(pool, sensors->point_count, 1);
  arrays[sensors->array_count++] = (sonde_vtk_array){sonde_text_format(pool, "%s_%s", kind, name), 1, values};
  return values;
}

static void add_counts(sonde_vtk_data *sensors, sonde_vtk_array *arrays, const char *name, const json_t *counts,
                       sonde_pool *pool)
{
  double *values = counts ? add_array(sensors, arrays, "count", name, pool) : NULL;
  for (size_t k = 0; values && k < sensors->point_count; k++) values[k] = sonde_json_item(counts, k);
}

static void add_layers(sonde_vtk_data *cloud, sonde_vtk_array *arrays, const sonde_points *points, sonde_pool *pool)
{
  double *layers = points->layers ? sonde_pool_doubles(pool, points->count, 1) : NULL;
  if (layers)
    arrays[cloud->array_count++] =
        (sonde_vtk_array){"layer", 1, memcpy(layers, points->layers, points->count * sizeof *layers)};
}

/* A receptor without a threshold has a chance of 0, since VTK's readers differ on NaN. */
static void add_forecast(sonde_vtk_data *receptors, sonde_vtk_array *arrays, const sonde_forecast *forecast,
                         sonde_pool *pool)
{
  for (size_t i = 0; i < 2 * (size_t)SONDE_FORECAST_COLUMNS && forecast->after; i++) {
    const double *column = (i % 2 ? forecast->after : forecast->before) + i / 2;
    double *values = add_array(receptors, arrays, sonde_forecast_columns[i / 2], i % 2 ? "after" : "before", pool);
    for (size_t j = 0; values && j < receptors->point_count; j++)
      values[j] = isnan(column[j * SONDE_FORECAST_COLUMNS]) ? 0 : column[j * SONDE_FORECAST_COLUMNS];
  }
}

/* The places under the site, each with the share of its leaks that the plan misses. */
static sonde_status write_leaks(const char *path, const json_t *deployment, sonde_outcome *outcome,
                                const sonde_vtk_data *grid, sonde_error *error)
{
  const json_t *regime = sonde_json_named(json_object_get(deployment, "regimes"), outcome->regime->name);
  const json_t *places = json_object_get(json_object_get(regime, "missed_map"), "places");
  const size_t count = json_array_size(places);
  double *points = sonde_pool_doubles(&outcome->pool, count, 3), *missed = sonde_pool_doubles(&outcome->pool, count, 1);
  if (outcome->pool.failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < count; i++) {
    for (size_t axis = 0; axis < 3; axis++) points[3 * i + axis] = sonde_json_item(json_array_get(places, i), axis);
    if (grid->points && grid->dimension == 2 && outcome->cache.candidates.dimension == 2)
      points[3 * i + 2] = grid->points[2];
    missed[i] = sonde_json_item(json_array_get(places, i), 3);
  }
  return write_shape(
      path, &(sonde_vtk_data){count, count ? points : NULL, .array_count = 1, &(sonde_vtk_array){"missed", 1, missed}},
      error);
}

sonde_status sonde_scene_write_regime(const sonde_workspace *workspace, sonde_outcome *outcome,
                                      const sonde_cache_entry *entry, const json_t *deployment, sonde_error *error)
{
  sonde_pool *pool = &outcome->pool;
  sonde_vtk_data grid = {0};
  if (entry->has_fields)
    SONDE_TRY(sonde_field_file_read(entry->fields, sonde_cache_threshold(&outcome->cache), pool, &grid, error));
  if (entry->has_fields && outcome->forecast.posterior.parameters)
    SONDE_TRY(sonde_likely_source_attach(entry->posterior, pool, &grid, error));
  sonde_vtk_data sensors = cloud_of(&outcome->cache.candidates, &grid, pool);
  sonde_vtk_data receptors = cloud_of(&outcome->cache.receptors, &grid, pool);
  const json_t *plans =
      json_object_get(sonde_json_named(json_object_get(deployment, "regimes"), outcome->regime->name), "plans");
  sonde_vtk_array *arrays =
      sonde_pool_take(pool, 2 * outcome->objective_count + json_array_size(plans) + 3, 1, sizeof *arrays);
  if (!arrays) return sonde_out_of_memory(error);
  sensors.arrays = arrays;
  for (size_t i = 0; i < outcome->objective_count; i++) {
    double *weights = add_array(&sensors, arrays, "weight", outcome->config->design.objectives.items[i], pool);
    double *worth = add_array(&sensors, arrays, "worth", outcome->config->design.objectives.items[i], pool);
    for (size_t k = 0; weights && worth && k < sensors.point_count; k++) {
      weights[k] = sonde_outcome_weights(outcome, i)[k];
      worth[k] = sonde_outcome_worth(outcome, i, k);
    }
  }
  add_counts(&sensors, arrays, "installed", json_object_get(deployment, "installed"), pool);
  for (size_t i = 0; i < json_array_size(plans); i++)
    add_counts(&sensors, arrays, sonde_json_text_at(json_array_get(plans, i), "name"),
               json_object_get(json_array_get(plans, i), "counts"), pool);
  const sonde_reading_sheet *sheet = &outcome->cache.readings;
  double *read = sheet->count ? add_array(&sensors, arrays, "count", "read", pool) : NULL;
  for (size_t i = 0; read && i < sheet->count; i++) read[sheet->measurements[i].candidate]++;
  sonde_vtk_array of_receptors[1 + 2 * SONDE_FORECAST_COLUMNS];
  receptors.arrays = of_receptors;
  add_layers(&sensors, arrays, &outcome->cache.candidates, pool);
  add_layers(&receptors, of_receptors, &outcome->cache.receptors, pool);
  add_forecast(&receptors, of_receptors, &outcome->forecast, pool);
  if (!pool->failed) keep_placed(&sensors, pool);
  if (!pool->failed) keep_placed(&receptors, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(write_shape(sonde_workspace_path(workspace, outcome->regime, "fields.vtu"), &grid, error));
  SONDE_TRY(write_shape(sonde_workspace_path(workspace, outcome->regime, "sensors.vtp"), &sensors, error));
  SONDE_TRY(
      write_leaks(sonde_workspace_path(workspace, outcome->regime, "leaks.vtp"), deployment, outcome, &grid, error));
  return write_shape(sonde_workspace_path(workspace, outcome->regime, "receptors.vtp"), &receptors, error);
}

sonde_status sonde_scene_write_script(const char *path, sonde_error *error)
{
  return sonde_file_write(path, view_script, sizeof view_script, error);
}
