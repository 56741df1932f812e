#include "pipeline/cache/field_file.h"

#include <math.h>

#include "pipeline/cache/store.h"
#include "pipeline/io/text.h"

sonde_status sonde_field_file_write(const char *path, const char *input_hash, const sonde_fields *fields,
                                    const sonde_flow_fields *flows, size_t parameter_count, const double *parameters,
                                    sonde_error *error)
{
  const size_t values = fields->value_count;
  sonde_store store = sonde_store_create(path);
  sonde_store_put_text_attribute(&store, "input_hash", input_hash);
  sonde_store_put_integer_attribute(&store, "dimension", fields->dimension);
  sonde_store_put_numbers(&store, "points", SONDE_MATRIX(fields->point_count, 3), fields->points);
  sonde_store_put_integers(&store, "cells", SONDE_MATRIX(fields->cell_count, fields->vertices_per_cell), fields->cells);
  sonde_store_put_numbers(&store, "velocity", SONDE_MATRIX(values, 3), fields->velocity);
  sonde_store_put_numbers(&store, "pressure", SONDE_VECTOR(values), fields->pressure);
  sonde_store_put_numbers(&store, "depth", SONDE_VECTOR(values), fields->depth);
  sonde_store_put_numbers(&store, "strata", SONDE_MATRIX(values, 3), fields->strata);
  sonde_store_put_numbers(&store, "source", SONDE_VECTOR(values), fields->source);
  sonde_store_put_numbers(&store, "concentration", SONDE_VECTOR(values), fields->concentration);
  if (fields->mode_count)
    sonde_store_put_numbers(&store, "modes", SONDE_MATRIX(fields->mode_count, values), fields->modes);
  sonde_store_put_numbers(&store, "parameters", SONDE_VECTOR(parameter_count), parameters);
  const sonde_array_shape shown = SONDE_MATRIX(sonde_min(flows->count, SONDE_SHOWN_FLOWS), values);
  sonde_store_put_numbers(&store, "realizations/concentration", SONDE_MATRIX(flows->count, values),
                          flows->concentrations);
  sonde_store_put_numbers(&store, "realizations/speed", shown, flows->speeds);
  sonde_store_put_numbers(&store, "realizations/conductivity", shown, flows->conductivities);
  return sonde_store_commit(&store, error);
}

/* A model of one layer stays flat, as its points have no height. */
static sonde_status read_strata(const sonde_store *store, sonde_pool *pool, sonde_vtk_data *grid,
                                sonde_vtk_array *layers, sonde_error *error)
{
  double *strata, *numbers = sonde_pool_doubles(pool, grid->cell_count, 1);
  double *heights = sonde_pool_doubles(pool, grid->cell_count, 2);
  if (pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_store_numbers(store, "strata", &SONDE_MATRIX(grid->cell_count, 3), pool, &strata, error));
  for (size_t c = 0; c < grid->cell_count; c++)
    numbers[c] = strata[3 * c], heights[2 * c] = strata[3 * c + 1], heights[2 * c + 1] = strata[3 * c + 2];
  *layers = (sonde_vtk_array){"layer", 1, numbers};
  if (grid->dimension == 3) grid->heights = heights;
  return SONDE_OK;
}

static sonde_status check_corners(const sonde_store *store, const sonde_vtk_data *grid, sonde_error *error)
{
  for (size_t i = 0; i < grid->cell_count * grid->vertices_per_cell; i++)
    if (grid->cells[i] >= (double)grid->point_count)
      return sonde_fail(error, SONDE_BAD_INPUT, "%s is damaged; `sonde run --force` makes it again", store->path);
  return SONDE_OK;
}

static sonde_status read_flows(const sonde_store *store, size_t count, double threshold, sonde_pool *pool,
                               sonde_vtk_array *arrays, sonde_vtk_data *grid, sonde_error *error)
{
  static const char *const names[] = {"conductivity", "speed", "concentration"};
  sonde_array_shape shape;
  double *values = NULL, *chances = sonde_pool_doubles(pool, count, 1);
  for (size_t i = 0; i < SONDE_LENGTH(names); i++) {
    const char *name = sonde_text_format(pool, "realizations/%s", names[i]);
    shape = SONDE_MATRIX(0, count);
    if (sonde_store_has(store, name)) SONDE_TRY(sonde_store_numbers(store, name, &shape, pool, &values, error));
    for (size_t r = 0; r < sonde_min(shape.rows, SONDE_SHOWN_FLOWS); r++)
      arrays[grid->array_count++] =
          (sonde_vtk_array){sonde_text_format(pool, "%s_%zu", names[i], r + 1), 1, values + r * count};
  }
  if (!chances || !shape.rows || isnan(threshold)) return chances ? SONDE_OK : sonde_out_of_memory(error);
  for (size_t i = 0; i < shape.rows * count; i++) chances[i % count] += values[i] >= threshold;
  for (size_t i = 0; i < count; i++) chances[i] /= (double)shape.rows;
  arrays[grid->array_count++] = (sonde_vtk_array){"exceedance", 1, chances};
  return SONDE_OK;
}

static sonde_status read_fields(const sonde_store *store, double threshold, sonde_pool *pool, sonde_vtk_data *grid,
                                sonde_error *error)
{
  static const sonde_vtk_array fields[] = {{"velocity", 3, NULL},
                                           {"pressure", 1, NULL},
                                           {"depth", 1, NULL},
                                           {"source", 1, NULL},
                                           {"concentration", 1, NULL}};
  sonde_array_shape corners = SONDE_MATRIX(0, 3), cells = SONDE_MATRIX(0, 0);
  *grid = (sonde_vtk_data){.dimension = sonde_store_number_attribute(store, "dimension") == 3 ? 3 : 2};
  SONDE_TRY(sonde_store_numbers(store, "points", &corners, pool, &grid->points, error));
  SONDE_TRY(sonde_store_numbers(store, "cells", &cells, pool, &grid->cells, error));
  grid->point_count = corners.rows;
  grid->by_cell = sonde_store_has(store, "depth");
  const size_t count = grid->by_cell ? cells.rows : corners.rows;
  grid->cell_count = cells.rows;
  grid->vertices_per_cell = cells.columns;
  sonde_array_shape mode_shape = SONDE_MATRIX(0, count);
  double *modes = NULL, *values;
  if (sonde_store_has(store, "modes")) SONDE_TRY(sonde_store_numbers(store, "modes", &mode_shape, pool, &modes, error));
  sonde_vtk_array *arrays = sonde_pool_take(
      pool, SONDE_LENGTH(fields) + 2 + 3 * (size_t)SONDE_SHOWN_FLOWS + mode_shape.rows, 1, sizeof *arrays);
  if (!arrays) return sonde_out_of_memory(error);
  grid->arrays = arrays;
  for (const sonde_vtk_array *field = fields; field < fields + SONDE_LENGTH(fields); field++) {
    sonde_array_shape shape = field->components > 1 ? SONDE_MATRIX(count, field->components) : SONDE_VECTOR(count);
    if (!sonde_store_has(store, field->name)) continue;
    SONDE_TRY(sonde_store_numbers(store, field->name, &shape, pool, &values, error));
    arrays[grid->array_count++] = (sonde_vtk_array){field->name, field->components, values};
  }
  if (sonde_store_has(store, "strata")) SONDE_TRY(read_strata(store, pool, grid, &arrays[grid->array_count++], error));
  for (size_t i = 0; i < mode_shape.rows; i++)
    arrays[grid->array_count++] =
        (sonde_vtk_array){sonde_text_format(pool, "kl_mode_%zu", i + 1), 1, modes + i * count};
  SONDE_TRY(read_flows(store, count, threshold, pool, arrays, grid, error));
  return check_corners(store, grid, error);
}

sonde_status sonde_field_file_read(const char *path, double threshold, sonde_pool *pool, sonde_vtk_data *grid,
                                   sonde_error *error)
{
  sonde_store store;
  SONDE_TRY(sonde_store_open(path, &store, error));
  const sonde_status status = read_fields(&store, threshold, pool, grid, error);
  sonde_store_close(&store);
  return status;
}
