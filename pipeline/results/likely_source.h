/* Where the source probably lies, given the posterior of a study whose physics is Sonde's. Every call is local. */
#pragma once

#include "pipeline/cache/cache.h"
#include "pipeline/cache/store.h"
#include "pipeline/io/json.h"
#include "pipeline/io/vtk.h"

/* Adds the source's mean before and after, at the field file's vertices or cells. Draws have `width` parameters. */
sonde_status sonde_likely_source_put(sonde_store *posterior, const char *fields_path, const sonde_draws *draws,
                                     size_t width, sonde_pool *pool, sonde_error *error);

/* Gives the field file's grid those two arrays, if the posterior's file has them. */
sonde_status sonde_likely_source_attach(const char *posterior_path, sonde_pool *pool, sonde_vtk_data *grid,
                                        sonde_error *error);

/* Each outfall's rate before and after, or NULL where there are none. */
json_t *sonde_likely_rates(const sonde_cache *cache);
