/* A deployment's settings and its table of sites, which give names, as the library's constraints. */
#pragma once

#include "oed/plan/constraints.h"
#include "pipeline/config/config.h"
#include "pipeline/io/sites.h"

/* Refuses unknown names, and requests that cannot be met. The arrays belong to the pool. */
sonde_status sonde_deployment_constraints(const sonde_deployment *deployment, const sonde_site_list *sites,
                                          sonde_listener listener, sonde_pool *pool, sonde_constraints *constraints,
                                          sonde_error *error);

/* How the columns of its table of sites are taken, in a line; or NULL. */
const char *sonde_deployment_columns(const sonde_deployment *deployment, sonde_pool *pool);
