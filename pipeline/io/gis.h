/* GIS layers, which GDAL's programs read and project. They are run without a shell, on local files alone. */
#pragma once

#include "oed/support/support.h"

/* Gives a shapefile, a GeoPackage or a KML file as GeoJSON in the system `crs`, and likewise GeoJSON that is in another
   system. FILE#LAYER names one layer of several. For any other file *text is NULL. `crs` may be NULL, and a projected
   layer is then taken as it is. */
sonde_status sonde_gis_read(const char *path, const char *crs, sonde_pool *pool, char **text, sonde_error *error);

/* Copies GeoJSON that names its system to a GeoPackage. Without GDAL, or without the first file, there is none. */
sonde_status sonde_gis_write_package(const char *geojson, const char *path, sonde_error *error);
