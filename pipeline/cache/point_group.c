#include "pipeline/cache/point_group.h"

#include <math.h>

#include "pipeline/io/input.h"
#include "pipeline/io/names.h"
#include "pipeline/io/text.h"

typedef struct {
  char text[64];
} dataset_name;

static dataset_name member(const char *group, const char *name)
{
  dataset_name path;
  snprintf(path.text, sizeof path.text, "%s/%s", group, name);
  return path;
}

/* Of wells. */
static const struct {
  const char *name;
  size_t offset;
} columns[] = {{"screen_top", offsetof(sonde_points, tops)},
               {"screen_bottom", offsetof(sonde_points, bottoms)},
               {"existing", offsetof(sonde_points, existing)},
               {"intervals", offsetof(sonde_points, intervals)}};

static sonde_status read_coordinates(const sonde_store *store, const char *name, sonde_pool *pool, sonde_points *points,
                                     sonde_error *error)
{
  sonde_array_shape shape = SONDE_MATRIX(points->count, 0);
  SONDE_TRY(sonde_store_shape(store, name, &shape, error));
  if (shape.columns > 3)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: the dataset %s has over 3 columns", store->path, name);
  double *coordinates;
  SONDE_TRY(sonde_store_numbers_or_blank_rows(store, name, &shape, pool, &coordinates, error));
  for (size_t i = 0; i < points->count; i++)
    if (!isnan(coordinates[i * shape.columns])) points->coordinates = coordinates, points->dimension = shape.columns;
  return SONDE_OK;
}

static sonde_status read_names(const sonde_store *store, const char *name, sonde_pool *pool, sonde_points *points,
                               sonde_error *error)
{
  size_t bad;
  SONDE_TRY(sonde_store_texts(store, name, points->count, pool, &points->names, error));
  SONDE_TRY(sonde_names_find_repeat(points->names, points->count, &bad, error));
  for (size_t i = 0; i < bad; i++)
    if (!sonde_text_is_name(points->names[i])) bad = i;
  if (bad < points->count)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: row %zu (counted from 0) of the dataset %s must be a name of its own, in UTF-8 on one line",
                      store->path, bad, name);
  return SONDE_OK;
}

static sonde_status read_sites(const sonde_store *store, const char *name, sonde_pool *pool, sonde_points *points,
                               sonde_error *error)
{
  const char **sites;
  SONDE_TRY(sonde_store_texts(store, name, points->count, pool, &sites, error));
  for (size_t i = 0; i < points->count; i++)
    if (!sonde_text_is_name(sites[i]))
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s: row %zu (counted from 0) of the dataset %s must name a site, in UTF-8 on one line",
                        store->path, i, name);
  points->sites = sites;
  return points->intervals ? SONDE_OK : sonde_points_set_sites(points, sites, error);
}

static sonde_status read_attributes(const sonde_store *store, const char *group, sonde_pool *pool, sonde_points *points,
                                    sonde_error *error)
{
  for (sonde_attribute attribute = 0; attribute < SONDE_ATTRIBUTES; attribute++) {
    const dataset_name name = member(group, sonde_attribute_names[attribute]);
    if (!sonde_store_has(store, name.text)) continue;
    SONDE_TRY(sonde_store_numbers_or_blank_rows(store, name.text, &SONDE_VECTOR(points->count), pool,
                                                &points->attributes[attribute], error));
    for (size_t i = 0; i < points->count; i++) {
      const char *flaw = isnan(points->attributes[attribute][i])
                             ? NULL
                             : sonde_attribute_flaw(attribute, points->attributes[attribute][i]);
      if (flaw)
        return sonde_fail(error, SONDE_BAD_INPUT, "%s: row %zu (counted from 0) of the dataset %s must be %s",
                          store->path, i, name.text, flaw);
    }
  }
  return SONDE_OK;
}

sonde_status sonde_point_group_read(const sonde_store *store, const char *group, sonde_pool *pool, sonde_points *points,
                                    sonde_error *error)
{
  const dataset_name names = member(group, "names"), coordinates = member(group, "coordinates");
  const dataset_name times = member(group, "times"), sites = member(group, "sites"), layers = member(group, "layers");
  for (size_t i = 0; i < SONDE_LENGTH(columns); i++)
    if (sonde_store_has(store, member(group, columns[i].name).text))
      SONDE_TRY(sonde_store_numbers_or_blank_rows(store, member(group, columns[i].name).text,
                                                  &SONDE_VECTOR(points->count), pool,
                                                  (double **)((char *)points + columns[i].offset), error));
  if (sonde_store_has(store, layers.text))
    SONDE_TRY(sonde_store_numbers(store, layers.text, &SONDE_VECTOR(points->count), pool, &points->layers, error));
  if (sonde_store_has(store, times.text))
    SONDE_TRY(sonde_store_numbers(store, times.text, &SONDE_VECTOR(points->count), pool, &points->times, error));
  if (sonde_store_has(store, coordinates.text))
    SONDE_TRY(read_coordinates(store, coordinates.text, pool, points, error));
  if (sonde_store_has(store, sites.text)) SONDE_TRY(read_sites(store, sites.text, pool, points, error));
  SONDE_TRY(read_attributes(store, group, pool, points, error));
  return sonde_store_has(store, names.text) ? read_names(store, names.text, pool, points, error)
                                            : sonde_points_number(points, pool, error);
}

void sonde_point_group_put(sonde_store *store, const char *group, const sonde_points *points)
{
  const dataset_name names = member(group, "names"), coordinates = member(group, "coordinates");
  if (!points->count) return;
  sonde_store_put_texts(store, names.text, points->count, points->names);
  sonde_store_put_numbers(store, coordinates.text, SONDE_MATRIX(points->count, points->dimension), points->coordinates);
  sonde_store_put_numbers(store, member(group, "layers").text, SONDE_VECTOR(points->count), points->layers);
  for (size_t i = 0; i < SONDE_LENGTH(columns); i++)
    sonde_store_put_numbers(store, member(group, columns[i].name).text, SONDE_VECTOR(points->count),
                            *(double *const *)((const char *)points + columns[i].offset));
  for (sonde_attribute attribute = 0; attribute < SONDE_ATTRIBUTES; attribute++)
    sonde_store_put_numbers(store, member(group, sonde_attribute_names[attribute]).text, SONDE_VECTOR(points->count),
                            points->attributes[attribute]);
}
