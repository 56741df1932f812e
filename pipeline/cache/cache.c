#include "pipeline/cache/cache.h"

#include <math.h>
#include <string.h>

#include "pipeline/cache/point_group.h"
#include "pipeline/io/input.h"
#include "pipeline/io/sites.h"
#include "pipeline/io/text.h"

typedef enum { SAMPLES, NOISE_LEVELS, WEIGHTS } array_role;

typedef struct {
  const char *name;
  sonde_array_shape shape;
  const double **data;
  array_role role; /* weights may be left out */
} array;

enum { ARRAY_COUNT = 8, MAX_PARAMETERS = 1000, MAX_COUNT = 1000000 };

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
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s has format_version %g, but this Sonde reads up to %d; use a newer Sonde", store->path,
                      version, SONDE_CACHE_FORMAT);
  if (!(version >= 1) || version != floor(version))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: the root needs the attribute format_version = 1, 2 or 3, as a number", store->path);
  return SONDE_OK;
}

static sonde_status check_point_counts(const sonde_store *store, const sonde_samples *samples, sonde_error *error)
{
  if (sonde_max(samples->candidate_count, samples->receptor_count) <= SONDE_CACHE_MAX_POINTS) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s is over the limit of %d candidates or receptors", store->path,
                    SONDE_CACHE_MAX_POINTS);
}

static sonde_status read_linear_sizes(const sonde_store *store, sonde_samples *samples, sonde_error *error)
{
  sonde_array_shape noise = SONDE_VECTOR(0), slopes = SONDE_MATRIX(0, 0);
  if (sonde_store_has(store, "outer") || sonde_store_has(store, "inner"))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s has both the group linear and samples; keep one of the two",
                      store->path);
  SONDE_TRY(sonde_store_shape(store, "candidates/noise_std", &noise, error));
  SONDE_TRY(sonde_store_shape(store, "linear/slopes", &slopes, error));
  if (slopes.rows <= noise.rows)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: the dataset linear/slopes has %zu rows; it needs one for each of the %zu candidates, and "
                      "then one for each receptor",
                      store->path, slopes.rows, noise.rows);
  *samples = (sonde_samples){.candidate_count = noise.rows, .receptor_count = slopes.rows - noise.rows};
  return check_point_counts(store, samples, error);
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
  SONDE_TRY(check_point_counts(store, samples, error));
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

/* Without samples, the points' names say how many there are. */
static sonde_status count_names(const sonde_store *store, sonde_samples *samples, sonde_error *error)
{
  sonde_array_shape candidates = SONDE_VECTOR(0), receptors = SONDE_VECTOR(0);
  SONDE_TRY(sonde_store_shape(store, "candidates/names", &candidates, error));
  if (sonde_store_has(store, "receptors")) SONDE_TRY(sonde_store_shape(store, "receptors/names", &receptors, error));
  *samples = (sonde_samples){candidates.rows, .receptor_count = receptors.rows};
  return check_point_counts(store, samples, error);
}

static sonde_status read_samples(const sonde_store *store, sonde_pool *pool, sonde_samples *samples, sonde_error *error)
{
  if (sonde_store_has(store, "scenarios") && !sonde_store_has(store, "inner"))
    return count_names(store, samples, error);
  const bool linear = sonde_store_has(store, "linear");
  SONDE_TRY((linear ? read_linear_sizes : read_sizes)(store, samples, error));
  array_list list = list_arrays(samples);
  for (array *item = list.items; item < list.items + ARRAY_COUNT; item++)
    if ((item->role == SAMPLES && !linear) || sonde_store_has(store, item->name))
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

/* Leaves *numbers alone where the dataset is absent. */
static sonde_status read_optional(const sonde_store *store, const char *name, sonde_array_shape shape, sonde_pool *pool,
                                  const double **numbers, sonde_error *error)
{
  double *found;
  if (!sonde_store_has(store, name)) return SONDE_OK;
  SONDE_TRY(sonde_store_numbers(store, name, &shape, pool, &found, error));
  *numbers = found;
  return SONDE_OK;
}

/* Gives NULL where nothing is installed. */
static sonde_status read_installed(const sonde_store *store, size_t count, sonde_pool *pool, double **installed,
                                   sonde_error *error)
{
  double *counts;
  *installed = NULL;
  if (!sonde_store_has(store, "candidates/installed")) return SONDE_OK;
  SONDE_TRY(sonde_store_numbers(store, "candidates/installed", &SONDE_VECTOR(count), pool, &counts, error));
  for (size_t k = 0; k < count; k++) {
    if (counts[k] < 0 || counts[k] > MAX_COUNT || counts[k] != floor(counts[k]))
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s: the dataset candidates/installed has %g in row %zu (counted from 0); it must be a whole "
                        "number from 0 to %d",
                        store->path, counts[k], k, MAX_COUNT);
    if (counts[k] > 0) *installed = counts;
  }
  return SONDE_OK;
}

static sonde_status read_linear(const sonde_store *store, size_t outputs, sonde_pool *pool, sonde_cache *cache,
                                sonde_error *error)
{
  sonde_array_shape shape = SONDE_MATRIX(outputs, 0);
  double *slopes;
  SONDE_TRY(sonde_store_numbers(store, "linear/slopes", &shape, pool, &slopes, error));
  cache->linear.parameter_count = shape.columns;
  cache->linear.slopes = slopes;
  return read_optional(store, "linear/means", SONDE_VECTOR(outputs), pool, &cache->linear.means, error);
}

static sonde_status read_outfalls(const sonde_store *store, sonde_pool *pool, sonde_points *outfalls,
                                  sonde_error *error)
{
  sonde_array_shape shape = SONDE_VECTOR(0);
  SONDE_TRY(sonde_store_numbers(store, "outfalls/rates", &shape, pool, &outfalls->values, error));
  outfalls->count = shape.rows;
  return sonde_point_group_read(store, "outfalls", pool, outfalls, error);
}

/* The datasets of a map: its modes, its response and its errors. */
static const char *const forward_map[] = {"forward_map/modes", "forward_map/response", "forward_map/errors"};
static const char *const known_flow[] = {"known_flow/modes", "known_flow/response", "known_flow/errors"};

static sonde_status read_map(const sonde_store *store, const char *const *names, size_t outputs, sonde_pool *pool,
                             sonde_source_map *map, sonde_error *error)
{
  sonde_array_shape shape = SONDE_MATRIX(0, 0);
  double *modes, *response;
  SONDE_TRY(sonde_store_shape(store, names[0], &shape, error));
  if (shape.rows > SONDE_CACHE_MAX_NODES || shape.columns > MAX_PARAMETERS)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: the dataset %s is over the limit of %d by %d", store->path, names[0],
                      SONDE_CACHE_MAX_NODES, MAX_PARAMETERS);
  SONDE_TRY(sonde_store_numbers(store, names[0], &shape, pool, &modes, error));
  SONDE_TRY(sonde_store_numbers(store, names[1], &SONDE_MATRIX(outputs, shape.rows), pool, &response, error));
  *map = (sonde_source_map){shape.rows, shape.columns, outputs, modes, .response = response};
  return read_optional(store, names[2], SONDE_VECTOR(outputs), pool, &map->errors, error);
}

static sonde_status read_uncertain(const sonde_store *store, size_t outputs, sonde_pool *pool, sonde_cache *cache,
                                   sonde_error *error)
{
  const sonde_samples *s = &cache->samples;
  if (sonde_store_has(store, "scenarios"))
    SONDE_TRY(sonde_leaks_read(store, s->candidate_count, pool, &cache->leaks, error));
  if (!sonde_store_has(store, "inner/realizations")) return SONDE_OK;
  SONDE_TRY(sonde_store_sizes(store, "inner/realizations", s->inner_count, pool, &cache->inner_realizations, error));
  if (cache->outer_predictions)
    SONDE_TRY(sonde_store_sizes(store, "outer/realizations", s->outer_count, pool, &cache->outer_realizations, error));
  return sonde_store_has(store, "known_flow") ? read_map(store, known_flow, outputs, pool, &cache->known_flow, error)
                                              : SONDE_OK;
}

static sonde_status read_contents(const sonde_store *store, sonde_pool *pool, sonde_cache *cache, sonde_error *error)
{
  SONDE_TRY(check_format(store, pool, error));
  SONDE_TRY(read_samples(store, pool, &cache->samples, error));
  cache->candidates.count = cache->samples.candidate_count;
  cache->receptors.count = cache->samples.receptor_count;
  SONDE_TRY(sonde_point_group_read(store, "candidates", pool, &cache->candidates, error));
  SONDE_TRY(sonde_point_group_read(store, "receptors", pool, &cache->receptors, error));
  const size_t outputs = cache->candidates.count + cache->receptors.count;
  double *installed;
  sonde_site_list sites = {0};
  sonde_points wells = cache->candidates; /* All of a well's schedules share its bias. */
  wells.intervals = NULL;
  if (wells.sites) SONDE_TRY(sonde_sites_gather(&wells, NULL, pool, &sites, error));
  cache->site_numbers = sites.of;
  SONDE_TRY(read_installed(store, cache->candidates.count, pool, &installed, error));
  cache->installed = installed;
  SONDE_TRY(read_optional(store, "outer/predictions", SONDE_MATRIX(cache->samples.outer_count, cache->receptors.count),
                          pool, &cache->outer_predictions, error));
  if (sonde_store_has(store, "linear")) SONDE_TRY(read_linear(store, outputs, pool, cache, error));
  if (sonde_store_has(store, "forward_map")) SONDE_TRY(read_map(store, forward_map, outputs, pool, &cache->map, error));
  SONDE_TRY(read_uncertain(store, outputs, pool, cache, error));
  cache->crs = sonde_store_text_attribute(store, "crs", pool);
  if (cache->crs && !sonde_text_is_name(cache->crs)) cache->crs = NULL;
  cache->input_hash = sonde_store_text_attribute(store, "input_hash", pool);
  if (!cache->input_hash || !sonde_store_has(store, "diagnostics")) return SONDE_OK;
  if (sonde_store_has(store, "outfalls")) SONDE_TRY(read_outfalls(store, pool, &cache->outfalls, error));
  return sonde_diagnostics_read(store, outputs, pool, &cache->diagnostics, error);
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
  sonde_status status = sonde_point_group_read(&store, "candidates", pool, points, error);
  if (status == SONDE_OK) status = read_installed(&store, points->count, pool, &points->values, error);
  sonde_store_close(&store);
  return status;
}

double sonde_cache_threshold(const sonde_cache *cache)
{
  const bool own = cache->receptors.attributes[SONDE_THRESHOLD] != NULL;
  const sonde_points *points = own ? &cache->receptors : &cache->candidates;
  const double *levels = points->attributes[own ? SONDE_THRESHOLD : SONDE_LIMIT];
  double least = NAN;
  for (size_t i = 0; levels && i < points->count; i++) least = fmin(least, levels[i]);
  return least;
}

static size_t count_installed(const sonde_cache *cache)
{
  size_t count = 0;
  for (size_t k = 0; cache->installed && k < cache->samples.candidate_count; k++) count += cache->installed[k] > 0;
  return count;
}

const char *sonde_cache_describe(const sonde_cache *cache, sonde_pool *pool)
{
  const sonde_samples *samples = &cache->samples;
  const size_t installed = count_installed(cache);
  const char *model =
      cache->linear.parameter_count
          ? sonde_text_format(pool, "linear in %zu parameters", cache->linear.parameter_count)
          : sonde_text_format(pool, "%zu outer and %zu inner samples", samples->outer_count, samples->inner_count);
  if (cache->leaks.table.count) model = sonde_text_format(pool, "%zu scenarios", cache->leaks.table.count);
  return sonde_text_format(pool, "%s; candidates: %zu%s; receptors: %zu", model, samples->candidate_count - installed,
                           installed ? sonde_text_format(pool, ", and %zu installed", installed) : "",
                           samples->receptor_count);
}

/* ---- Writing ---- */

/* The oldest format whose readers would not misread the cache. */
static int format_of(const sonde_cache *cache)
{
  double *const *attributes = cache->candidates.attributes;
  if (cache->inner_realizations || cache->leaks.table.count || cache->candidates.intervals ||
      cache->candidates.existing)
    return 3;
  if (attributes[SONDE_RELATIVE] || attributes[SONDE_LIMIT] || attributes[SONDE_BIAS]) return 2;
  return cache->linear.parameter_count || count_installed(cache) || cache->candidates.sites ? 2 : 1;
}

static void put_map(sonde_store *store, const char *const *names, const sonde_source_map *map)
{
  if (!map->node_count) return;
  sonde_store_put_numbers(store, names[0], SONDE_MATRIX(map->node_count, map->parameter_count), map->modes);
  sonde_store_put_numbers(store, names[1], SONDE_MATRIX(map->output_count, map->node_count), map->response);
  sonde_store_put_numbers(store, names[2], SONDE_VECTOR(map->output_count), map->errors);
}

static void put_beyond_samples(sonde_store *store, const sonde_cache *cache)
{
  const size_t candidates = cache->samples.candidate_count, receptors = cache->samples.receptor_count;
  sonde_store_put_numbers(store, "outer/predictions", SONDE_MATRIX(cache->samples.outer_count, receptors),
                          cache->outer_predictions);
  if (count_installed(cache))
    sonde_store_put_numbers(store, "candidates/installed", SONDE_VECTOR(candidates), cache->installed);
  sonde_store_put_texts(store, "candidates/sites", candidates, cache->candidates.sites);
  sonde_store_put_numbers(store, "linear/slopes", SONDE_MATRIX(candidates + receptors, cache->linear.parameter_count),
                          cache->linear.slopes);
  sonde_store_put_numbers(store, "linear/means", SONDE_VECTOR(candidates + receptors), cache->linear.means);
}

sonde_status sonde_cache_write(const char *path, const sonde_cache *cache, sonde_error *error)
{
  sonde_store store = sonde_store_create(path);
  sonde_store_put_text_attribute(&store, "format", SONDE_CACHE_FORMAT_NAME);
  sonde_store_put_integer_attribute(&store, "format_version", format_of(cache));
  sonde_store_put_text_attribute(&store, "sonde_version", SONDE_VERSION);
  sonde_store_put_text_attribute(&store, "config", cache->config);
  sonde_store_put_text_attribute(&store, "input_hash", cache->input_hash);
  sonde_store_put_text_attribute(&store, "crs", cache->crs);

  sonde_samples samples = cache->samples;
  const array_list list = list_arrays(&samples);
  for (const array *item = list.items; item < list.items + ARRAY_COUNT; item++)
    sonde_store_put_numbers(&store, item->name, item->shape, *item->data);
  sonde_store_put_numbers(&store, "outer/parameters", SONDE_MATRIX(samples.outer_count, cache->parameter_count),
                          cache->outer_parameters);
  sonde_store_put_numbers(&store, "inner/parameters", SONDE_MATRIX(samples.inner_count, cache->parameter_count),
                          cache->inner_parameters);
  sonde_point_group_put(&store, "candidates", &cache->candidates);
  sonde_point_group_put(&store, "receptors", &cache->receptors);
  sonde_store_put_numbers(&store, "candidates/times", SONDE_VECTOR(cache->candidates.count), cache->candidates.times);
  sonde_store_put_numbers(&store, "receptors/times", SONDE_VECTOR(cache->receptors.count), cache->receptors.times);
  put_beyond_samples(&store, cache);

  put_map(&store, forward_map, &cache->map);
  put_map(&store, known_flow, &cache->known_flow);
  sonde_store_put_sizes(&store, "outer/realizations", samples.outer_count, cache->outer_realizations);
  sonde_store_put_sizes(&store, "inner/realizations", samples.inner_count, cache->inner_realizations);
  sonde_leaks_put(&store, &cache->leaks);

  sonde_point_group_put(&store, "outfalls", &cache->outfalls);
  sonde_store_put_numbers(&store, "outfalls/rates", SONDE_VECTOR(cache->outfalls.count), cache->outfalls.values);
  if (cache->diagnostics.present)
    sonde_diagnostics_put(&store, cache->candidates.count + cache->receptors.count, &cache->diagnostics);
  return sonde_store_commit(&store, error);
}

static sonde_status read_parameters(const sonde_store *store, sonde_pool *pool, sonde_cache *cache, sonde_error *error)
{
  sonde_array_shape outer = SONDE_MATRIX(cache->samples.outer_count, 0);
  cache->config = sonde_store_text_attribute(store, "config", pool);
  if (!sonde_store_has(store, "outer/parameters")) return SONDE_OK;
  SONDE_TRY(sonde_store_shape(store, "outer/parameters", &outer, error));
  cache->parameter_count = outer.columns;
  SONDE_TRY(read_optional(store, "outer/parameters", outer, pool, &cache->outer_parameters, error));
  return read_optional(store, "inner/parameters", SONDE_MATRIX(cache->samples.inner_count, outer.columns), pool,
                       &cache->inner_parameters, error);
}

sonde_status sonde_cache_amend(const char *path, const sonde_points *candidates, const sonde_points *receptors,
                               sonde_error *error)
{
  sonde_pool pool = {0};
  sonde_cache cache = {0};
  sonde_store store;
  SONDE_TRY(sonde_store_open(path, &store, error));
  sonde_status status = read_contents(&store, &pool, &cache, error);
  if (status == SONDE_OK) status = read_parameters(&store, &pool, &cache, error);
  sonde_store_close(&store);
  memcpy(cache.candidates.attributes, candidates->attributes, sizeof candidates->attributes);
  memcpy(cache.receptors.attributes, receptors->attributes, sizeof receptors->attributes);
  if (status == SONDE_OK) status = sonde_cache_write(path, &cache, error);
  sonde_pool_release(&pool);
  return status;
}
