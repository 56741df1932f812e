/* Areas on the map: polygons with holes. Their arrays belong to the pool. */
#pragma once

#include "oed/support/support.h"

typedef struct {
  size_t first, end; /* of its vertices */
  size_t polygon;    /* a polygon's rings follow each other */
  double lower[2], upper[2];
} sonde_ring;

typedef struct {
  const char *path;
  size_t ring_count, vertex_count;
  sonde_ring *rings;
  double (*vertices)[2];
  double lower[2], upper[2];
  const char *crs; /* that its layer names, or NULL */
  bool lines;      /* the rings are lines from their first vertex to their last */
} sonde_areas;

/* Reads the polygons and closed lines of a GIS layer, projected to `crs` unless that is NULL; or a table of corners in
 * order, with the columns x and y. There, a new polygon starts where the column name changes. */
sonde_status sonde_areas_read(const char *path, const char *crs, sonde_pool *pool, sonde_areas *areas,
                              sonde_error *error);

/* The same for lines, which need not close. A polygon gives its outline. */
sonde_status sonde_lines_read(const char *path, const char *crs, sonde_pool *pool, sonde_areas *lines,
                              sonde_error *error);

bool sonde_areas_cover(const sonde_areas *areas, double x, double y);

/* Refuses areas that are much further from this box than it is wide, as they must be in another coordinate system. */
sonde_status sonde_areas_check_near(const sonde_areas *areas, const double lower[2], const double upper[2],
                                    const char *of_what, sonde_error *error);
