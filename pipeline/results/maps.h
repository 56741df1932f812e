/* Designs and plans as GeoJSON, for a GIS. Where no candidate has a place, an earlier file is removed. */
#pragma once

#include "pipeline/io/json.h"
#include "pipeline/results/outcome.h"

/* Every candidate, with each objective's weight and worth. `crs` may be NULL. */
sonde_status sonde_map_write_designs(const char *path, const char *crs, const sonde_outcome *outcome,
                                     sonde_error *error);

/* The candidates that a plan uses, as sonde_plan_write() lists them. `plan` may be NULL. */
sonde_status sonde_map_write_plan(const char *path, const char *crs, const json_t *plans, const json_t *plan,
                                  const sonde_points *candidates, sonde_error *error);
