/* GeoJSON, as a GIS saves it and opens it. Coordinates are taken and given as they are, in the model's system. */
#pragma once

#include "pipeline/io/json.h"

/* Whether the text of a file is meant as JSON. */
bool sonde_geojson_is(const char *text);

/* Sets *features to a new list of objects, each with a "geometry" that has a "type". A lone feature or geometry makes
   a list of one. */
sonde_status sonde_geojson_parse(const char *path, const char *text, json_t **features, sonde_error *error);

/* The coordinate system that a layer names, or NULL. */
const char *sonde_geojson_crs(const char *text, sonde_pool *pool);

/* Refuses a layer whose coordinate system has another EPSG code than the flow's. Either may be NULL. */
sonde_status sonde_crs_check(const char *path, const char *crs, const char *flow_crs, sonde_error *error);

/* Reads [x, y] or [x, y, z]; z is 0 in the first. `feature` is counted from 0. */
sonde_status sonde_geojson_position(const char *path, size_t feature, const json_t *position, double point[3],
                                    sonde_error *error);

/* A collection without features. `crs` may be NULL. */
json_t *sonde_geojson_collection(const char *crs);

/* Adds a point, and takes its properties. Returns false if memory runs out. */
bool sonde_geojson_add_point(json_t *collection, size_t dimension, const double *point, json_t *properties);
