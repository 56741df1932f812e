/* What a plan buys: sites, each with all of its readings. */
#pragma once

#include "pipeline/io/points.h"

typedef struct {
  sonde_points points; /* each at its first reading's place*/
  size_t candidate_count;
  const double *installed; /* by candidate, or NULL */
  size_t *of;              /* each candidate's site */
  bool grouped;            /* false where the sites are the candidates themselves */
} sonde_site_list;

/* `installed` is by candidate, or NULL. Where a site has installed readings and others, they form two: the first is
   called "NAME (installed)". The arrays belong to the pool. */
sonde_status sonde_sites_gather(const sonde_points *candidates, const double *installed, sonde_pool *pool,
                                sonde_site_list *sites, sonde_error *error);
