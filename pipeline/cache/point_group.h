/* Named points as a group of datasets, such as candidates/names and candidates/coordinates. */
#pragma once

#include "pipeline/cache/store.h"
#include "pipeline/io/points.h"

/* The names, places, times and sites of as many points as *points counts. Those without names are numbered. */
sonde_status sonde_point_group_read(const sonde_store *store, const char *group, sonde_pool *pool, sonde_points *points,
                                    sonde_error *error);

/* The names and places. */
void sonde_point_group_put(sonde_store *store, const char *group, const sonde_points *points);
