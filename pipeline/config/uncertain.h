/* The uncertain names of a config. */
#pragma once

#include "pipeline/config/config.h"
#include "pipeline/config/document.h"

/* Reads the section. Each name takes its median, unless `values` has one for it. */
sonde_status sonde_uncertain_read(sonde_node *map, const double *values, sonde_pool *pool, sonde_config *config,
                                  sonde_error *error);

/* Its value at a probability. */
double sonde_uncertain_quantile(const sonde_uncertain *uncertain, double probability);

/* The one that is called exactly that, which is marked as used; or NULL. */
const sonde_uncertain *sonde_uncertain_find(const sonde_config *config, const char *name, size_t length);

/* An expression with each name's value in its place. */
const char *sonde_uncertain_substitute(const sonde_config *config, const char *expression, sonde_pool *pool);
