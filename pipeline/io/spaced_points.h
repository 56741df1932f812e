/* Points at even spaces: on a grid within polygons, or along lines. */
#pragma once

#include "pipeline/io/areas.h"
#include "pipeline/io/points.h"

/* They are named by the prefix and their numbers. Their arrays belong to the pool. */
sonde_status sonde_points_space(const sonde_areas *shapes, double spacing, const char *prefix, sonde_pool *pool,
                                sonde_points *points, sonde_error *error);
