#include "pipeline/cache/cache.h"

#include <math.h>
#include <string.h>

#include "pipeline/cache/store.h"
#include "pipeline/io/input.h"
#include "pipeline/io/names.h"
#include "pipeline/io/text.h"

typedef enum { SAMPLES, NOISE_LEVELS, WEIGHTS } array_role;

typedef struct {
  const char *name;
  sonde_array_shape shape;
  const double **data;
  array_role role; /* weights may be left out */
} array;

enum { ARRAY_COUNT = 8, MAX_PARAMETERS = 1000 };

typedef struct {
  array items[ARRAY_COUNT];
} array_list;

/* The estimator's arrays, for reading and for writing. */
static array_list list_arrays(sonde_samples *samples)
{
  const size_t outer = samples->outer_count, inner = samples->inner_count;
  const size_t candidates = samples->candidate_count, receptors = samples->receptor_count;
  return (array_list){{
      {"candidates/noise_std", SONDE_VECTOR(candidates), &samples->noise_std, NOISE_LEVELS},
      {"outer/observations", SONDE_MATRIX(outer, candidates), &samples->outer_observations, SAMPLES},
      {"outer/noise", SONDE_MATRIX(outer, candidates), &samples->outer_noise, SAMPLES},
      {"inner/observations", SONDE_MATRIX(inner, candidates), &samples->inner_observations, SAMPLES},
      {"inner/predictions", SONDE_MATRIX(inner, receptors), &samples->inner_predictions, SAMPLES},
      {"outer/weights", SONDE_VECTOR(outer), &samples->outer_weights, WEIGHTS},
      {"inner/weights", SONDE_VECTOR(inner), &samples->inner_weights, WEIGHTS},
      {"receptors/weights", SONDE_VECTOR(receptors), &samples->receptor_weights, WEIGHTS},
  }};
}

/* ---- Reading ---- */

static sonde_status check_format(const sonde_store *store, sonde_pool *pool, sonde_error *error)
{
  const char *format = sonde_store_text_attribute(store, "format", pool);
  const double version = sonde_store_number_attribute(store, "format_version");
  if (!format || strcmp(format, SONDE_CACHE_FORMAT_NAME) != 0)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s is not a cache: its root lacks the attribute format = \"%s\"",
                      store->path, SONDE_CACHE_FORMAT_NAME);
  if (version > SONDE_CACHE_FORMAT)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s has format_version %g, but this Sonde reads %d; use a newer Sonde",
                      store->path, version, SONDE_CACHE_FORMAT);
  if (version != SONDE_CACHE_FORMAT)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: the root needs the attribute format_version = %d, as a number",
                      store->path, SONDE_CACHE_FORMAT);
  return SONDE_OK;
}

static sonde_status read_sizes(const sonde_store *store, sonde_samples *samples, sonde_error *error)
{
  sonde_array_shape noise = SONDE_VECTOR(0), outer = SONDE_MATRIX(0, 0), inner = outer, predictions = outer;
  SONDE_TRY(sonde_store_shape(store, "candidates/noise_std", &noise, error));
  SONDE_TRY(sonde_store_shape(store, "outer/observations", &outer, error));
  SONDE_TRY(sonde_store_shape(store, "inner/observations", &inner, error));
  SONDE_TRY(sonde_store_shape(store, "inner/predictions", &predictions, error));
  *samples = (sonde_samples){.candidate_count = noise.rows,
                             .receptor_count = predictions.columns,
                             .outer_count = outer.rows,
                             .inner_count = inner.rows};
  if (sonde_max(noise.rows, predictions.columns) > SONDE_CACHE_MAX_POINTS)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s is over the limit of %d candidates or receptors", store->path,
                      SONDE_CACHE_MAX_POINTS);
  if (outer.columns == inner.columns && outer.columns != noise.rows)
    return sonde_store_shape(store, "candidates/noise_std", &SONDE_VECTOR(outer.columns), error);
  return SONDE_OK;
}

static sonde_status check_signs(const sonde_store *store, const array *item, sonde_error *error)
{
  double total = 0;
  for (size_t row = 0; row < item->shape.rows; row++) {
    const double value = (*item->data)[row];
    if (value < 0 || (value == 0 && item->role == NOISE_LEVELS))
      return sonde_fail(error, SONDE_BAD_INPUT, "%s: the dataset %s has %g in row %zu (counted from 0); it must be %s",
                        store->path, item->name, value, row, item->role == WEIGHTS ? "0 or more" : "above 0");
    total += value;
  }
  if (total == 0) return sonde_fail(error, SONDE_BAD_INPUT, "%s: the dataset %s is all 0", store->path, item->name);
  return SONDE_OK;
}

static sonde_status read_samples(const sonde_store *store, sonde_pool *pool, sonde_samples *samples, sonde_error *error)
{
  SONDE_TRY(read_sizes(store, samples, error));
  array_list list = list_arrays(samples);
  for (array *item = list.items; item < list.items + ARRAY_COUNT; item++)
    if (item->role != WEIGHTS || sonde_store_has(store, item->name))
      SONDE_TRY(sonde_store_shape(store, item->name, &item->shape, error));
  for (array *item = list.items; item < list.items + ARRAY_COUNT; item++) {
    if (!sonde_store_has(store, item->name)) continue;
    double *numbers;
    SONDE_TRY(sonde_store_numbers(store, item->name, &item->shape, pool, &numbers, error));
    *item->data = numbers;
    if (item->role != SAMPLES) SONDE_TRY(check_signs(store, item, error));
  }
  return SONDE_OK;
}

static sonde_status read_points(const sonde_store *store, const char *group, sonde_pool *pool, sonde_points *points,
                                sonde_error *error)
{
  const char *names = sonde_text_format(pool, "%s/names", group);
  const char *coordinates = sonde_text_format(pool, "%s/coordinates", group);
  const char *times = sonde_text_format(pool, "%s/times", group);
  if (sonde_store_has(store, times))
    SONDE_TRY(sonde_store_numbers(store, times, &SONDE_VECTOR(points->count), pool, &points->times, error));
  if (sonde_store_has(store, coordinates)) {
    sonde_array_shape shape = SONDE_MATRIX(points->count, 0);
    SONDE_TRY(sonde_store_shape(store, coordinates, &shape, error));
    if (shape.columns > 3)
      return sonde_fail(error, SONDE_BAD_INPUT, "%s: the dataset %s has over 3 columns", store->path, coordinates);
    SONDE_TRY(sonde_store_numbers(store, coordinates, &shape, pool, &points->coordinates, error));
    points->dimension = shape.columns;
  }
  if (!sonde_store_has(store, names)) return sonde_points_number(points, pool, error);
  size_t bad;
  SONDE_TRY(sonde_store_texts(store, names, points->count, pool, &points->names, error));
  SONDE_TRY(sonde_names_find_repeat(points->names, points->count, &bad, error));
  for (size_t i = 0; i < bad; i++)
    if (!sonde_text_is_name(points->names[i])) bad = i;
  if (bad < points->count)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: row %zu (counted from 0) of the dataset %s must be a name of its own, in UTF-8 on one line",
                      store->path, bad, names);
  return SONDE_OK;
}

static sonde_status read_outfalls(const sonde_store *store, sonde_pool *pool, sonde_points *outfalls,
                                  sonde_error *error)
{
  sonde_array_shape shape = SONDE_VECTOR(0);
  SONDE_TRY(sonde_store_numbers(store, "outfalls/rates", &shape, pool, &outfalls->values, error));
  outfalls->count = shape.rows;
  return read_points(store, "outfalls", pool, outfalls, error);
}

static sonde_status read_map(const sonde_store *store, size_t outputs, sonde_pool *pool, sonde_source_map *map,
                             sonde_error *error)
{
  sonde_array_shape shape = SONDE_MATRIX(0, 0);
  double *modes, *response, *errors = NULL;
  SONDE_TRY(sonde_store_shape(store, "forward_map/modes", &shape, error));
  if (shape.rows > SONDE_CACHE_MAX_POINTS || shape.columns > MAX_PARAMETERS)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: the dataset forward_map/modes is over the limit of %d by %d",
                      store->path, SONDE_CACHE_MAX_POINTS, MAX_PARAMETERS);
  SONDE_TRY(sonde_store_numbers(store, "forward_map/modes", &shape, pool, &modes, error));
  SONDE_TRY(
      sonde_store_numbers(store, "forward_map/response", &SONDE_MATRIX(outputs, shape.rows), pool, &response, error));
  if (sonde_store_has(store, "forward_map/errors"))
    SONDE_TRY(sonde_store_numbers(store, "forward_map/errors", &SONDE_VECTOR(outputs), pool, &errors, error));
  *map = (sonde_source_map){shape.rows, shape.columns, outputs, modes, response, errors};
  return SONDE_OK;
}

static sonde_status read_contents(const sonde_store *store, sonde_pool *pool, sonde_cache *cache, sonde_error *error)
{
  SONDE_TRY(check_format(store, pool, error));
  SONDE_TRY(read_samples(store, pool, &cache->samples, error));
  cache->candidates.count = cache->samples.candidate_count;
  cache->receptors.count = cache->samples.receptor_count;
  SONDE_TRY(read_points(store, "candidates", pool, &cache->candidates, error));
  SONDE_TRY(read_points(store, "receptors", pool, &cache->receptors, error));
  if (sonde_store_has(store, "forward_map"))
    SONDE_TRY(read_map(store, cache->candidates.count + cache->receptors.count, pool, &cache->map, error));
  cache->input_hash = sonde_store_text_attribute(store, "input_hash", pool);
  if (!cache->input_hash || !sonde_store_has(store, "diagnostics")) return SONDE_OK;
  if (sonde_store_has(store, "outfalls")) SONDE_TRY(read_outfalls(store, pool, &cache->outfalls, error));
  return sonde_diagnostics_read(store, cache->candidates.count + cache->receptors.count, pool, &cache->diagnostics,
                                error);
}

sonde_status sonde_cache_read(const char *path, sonde_pool *pool, sonde_cache *cache, sonde_error *error)
{
  *cache = (sonde_cache){0};
  sonde_store store;
  SONDE_TRY(sonde_store_open(path, &store, error));
  const sonde_status status = read_contents(&store, pool, cache, error);
  sonde_store_close(&store);
  return status;
}

sonde_status sonde_cache_read_candidates(const char *path, sonde_pool *pool, sonde_points *points, sonde_error *error)
{
  sonde_store store;
  SONDE_TRY(sonde_store_open(path, &store, error));
  const sonde_status status = read_points(&store, "candidates", pool, points, error);
  sonde_store_close(&store);
  return status;
}

const char *sonde_cache_describe(const sonde_cache *cache, sonde_pool *pool)
{
  const sonde_samples *samples = &cache->samples;
  return sonde_text_format(pool, "%zu outer and %zu inner samples; candidates: %zu; receptors: %zu",
                           samples->outer_count, samples->inner_count, samples->candidate_count,
                           samples->receptor_count);
}

/* ---- Writing ---- */

static void put_points(sonde_store *store, const char *names, const char *coordinates, const sonde_points *points)
{
  sonde_store_put_texts(store, names, points->count, points->names);
  sonde_store_put_numbers(store, coordinates, SONDE_MATRIX(points->count, points->dimension), points->coordinates);
}

sonde_status sonde_cache_write(const char *path, const sonde_cache *cache, sonde_error *error)
{
  sonde_store store = sonde_store_create(path);
  sonde_store_put_text_attribute(&store, "format", SONDE_CACHE_FORMAT_NAME);
  sonde_store_put_integer_attribute(&store, "format_version", SONDE_CACHE_FORMAT);
  sonde_store_put_text_attribute(&store, "sonde_version", SONDE_VERSION);
  sonde_store_put_text_attribute(&store, "config", cache->config);
  sonde_store_put_text_attribute(&store, "input_hash", cache->input_hash);

  sonde_samples samples = cache->samples;
  const array_list list = list_arrays(&samples);
  for (const array *item = list.items; item < list.items + ARRAY_COUNT; item++)
    sonde_store_put_numbers(&store, item->name, item->shape, *item->data);
  sonde_store_put_numbers(&store, "outer/parameters", SONDE_MATRIX(samples.outer_count, cache->parameter_count),
                          cache->outer_parameters);
  sonde_store_put_numbers(&store, "inner/parameters", SONDE_MATRIX(samples.inner_count, cache->parameter_count),
                          cache->inner_parameters);
  put_points(&store, "candidates/names", "candidates/coordinates", &cache->candidates);
  put_points(&store, "receptors/names", "receptors/coordinates", &cache->receptors);
  sonde_store_put_numbers(&store, "candidates/times", SONDE_VECTOR(cache->candidates.count), cache->candidates.times);
  sonde_store_put_numbers(&store, "receptors/times", SONDE_VECTOR(cache->receptors.count), cache->receptors.times);

  const sonde_source_map *map = &cache->map;
  if (map->node_count) {
    sonde_store_put_numbers(&store, "forward_map/modes", SONDE_MATRIX(map->node_count, map->parameter_count),
                            map->modes);
    sonde_store_put_numbers(&store, "forward_map/response", SONDE_MATRIX(map->output_count, map->node_count),
                            map->response);
    sonde_store_put_numbers(&store, "forward_map/errors", SONDE_VECTOR(map->output_count), map->errors);
  }

  put_points(&store, "outfalls/names", "outfalls/coordinates", &cache->outfalls);
  sonde_store_put_numbers(&store, "outfalls/rates", SONDE_VECTOR(cache->outfalls.count), cache->outfalls.values);
  if (cache->diagnostics.present)
    sonde_diagnostics_put(&store, cache->candidates.count + cache->receptors.count, &cache->diagnostics);
  return sonde_store_commit(&store, error);
}
