#include "pipeline/io/geojson.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "pipeline/io/text.h"

bool sonde_geojson_is(const char *text)
{
  return text[strspn(text, " \t\n")] == '{' && strchr(text, '"');
}

static json_t *list_features(json_t *root)
{
  if (json_is_array(json_object_get(root, "features"))) return json_incref(json_object_get(root, "features"));
  if (json_object_get(root, "geometry")) return json_pack("[O]", root);
  return json_object_get(root, "coordinates") ? json_pack("[{s:O}]", "geometry", root) : NULL;
}

static sonde_status check_features(const char *path, const json_t *features, sonde_error *error)
{
  if (!json_array_size(features))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s has no features; export the layer as GeoJSON", path);
  for (size_t i = 0; i < json_array_size(features); i++)
    if (!*sonde_json_text_at(json_object_get(json_array_get(features, i), "geometry"), "type"))
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s, feature %zu: it has no geometry in the form of GeoJSON; give it a place, or remove it",
                        path, i + 1);
  return SONDE_OK;
}

sonde_status sonde_geojson_parse(const char *path, const char *text, json_t **features, sonde_error *error)
{
  json_error_t flaw;
  json_t *root = json_loads(text, JSON_DECODE_INT_AS_REAL, &flaw);
  if (!root)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, line %d, column %d: the JSON is broken or cut off: %s; export it again", path, flaw.line,
                      flaw.column, flaw.text);
  *features = list_features(root);
  json_decref(root);
  const sonde_status status = check_features(path, *features, error);
  if (status != SONDE_OK) json_decref(*features);
  return status;
}

const char *sonde_geojson_crs(const char *text, sonde_pool *pool)
{
  json_t *root = strstr(text, "\"crs\"") ? json_loads(text, JSON_DECODE_INT_AS_REAL, NULL) : NULL;
  const json_t *properties = json_object_get(json_object_get(root, "crs"), "properties");
  const char *name = sonde_json_text_at(properties, "name");
  const double code = sonde_json_number_at(properties, "code");
  name = *name ? sonde_text_format(pool, "%s", name) : (code > 0 ? sonde_text_format(pool, "EPSG:%.0f", code) : NULL);
  json_decref(root);
  return name;
}

/* 0 where it has none. */
static long epsg_code(const char *crs)
{
  const char *last = crs ? strrchr(crs, ':') : NULL;
  if (!last || !strcmp(last, ":CRS84")) return last ? 4326 : 0;
  return strstr(crs, "EPSG") || strstr(crs, "epsg") ? strtol(last + 1, NULL, 10) : 0;
}

sonde_status sonde_crs_check(const char *path, const char *crs, const char *flow_crs, sonde_error *error)
{
  const long own = epsg_code(crs), wanted = epsg_code(flow_crs);
  if (!own || !wanted || own == wanted) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s is in EPSG:%ld, but the flow is in EPSG:%ld; give flow.crs: EPSG:%ld, and it is projected, or "
                    "export it in that system",
                    path, own, wanted, wanted);
}

sonde_status sonde_geojson_position(const char *path, size_t feature, const json_t *position, double point[3],
                                    sonde_error *error)
{
  if (!json_is_number(json_array_get(position, 0)) || !json_is_number(json_array_get(position, 1)))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s, feature %zu: its coordinates must be pairs of numbers, as [x, y]",
                      path, feature + 1);
  for (size_t axis = 0; axis < 3; axis++) point[axis] = sonde_json_item(position, axis);
  return SONDE_OK;
}

/* RFC 7946 dropped the member crs, but GDAL, and so QGIS, still follows it. */
json_t *sonde_geojson_collection(const char *crs)
{
  json_t *system = NULL;
  if (crs) {
    json_t *name = strncasecmp(crs, "EPSG:", 5)
                       ? json_string(crs)
                       : json_sprintf("urn:ogc:def:crs:EPSG::%s", crs + 5 + strspn(crs + 5, ": "));
    system = json_pack("{s:s, s:{s:o}}", "type", "name", "properties", "name", name);
  }
  return json_pack("{s:s, s:o*, s:[]}", "type", "FeatureCollection", "crs", system, "features");
}

bool sonde_geojson_add_point(json_t *collection, size_t dimension, const double *point, json_t *properties)
{
  json_t *feature = json_pack("{s:s, s:o, s:{s:s, s:o}}", "type", "Feature", "properties", properties, "geometry",
                              "type", "Point", "coordinates", sonde_json_numbers(point, dimension));
  return json_array_append_new(json_object_get(collection, "features"), feature) == 0;
}
