/* What a plan buys: sites, each with all of its readings. */
#pragma once

#include "pipeline/io/points.h"

typedef struct {
  sonde_points points; /* each at its first reading's place*/
  size_t candidate_count;
  const double *installed; /* by candidate, or NULL */
  size_t *of;              /* each candidate's site */
  size_t *first;           /* by site: its first candidate */
  sonde_points wells;      /* the names of the sites, but once for all the schedules of a well... */
  size_t *well_of;         /* ...and by site, its place among those */
  const sonde_points *candidates;
  double duration; /* of a schedule that is one candidate, as against a leak; or 0. The caller sets it. */
  bool grouped;    /* false where the sites are the candidates themselves */
} sonde_site_list;

/* `installed` is by candidate, or NULL. Where a site has installed readings and others, they form two: the first is
called "NAME (installed)". Each schedule of a well is a site too. The arrays belong to the pool. */
sonde_status sonde_sites_gather(const sonde_points *candidates, const double *installed, sonde_pool *pool,
                                sonde_site_list *sites, sonde_error *error);
