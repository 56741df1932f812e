/* One regime's means of finding plans and of scoring them. A plan buys whole *sites*, each with all of its readings.

   Normal posteriors guide the search. The paper's estimator then judges on half of the samples, and scores on the other
   half. A method that holds samples out has three *views*: plans are sought on all runs and on each half, and the
   halves' plans are scored in place of the first. Any other has one view, and its guide judges with all of its draws.
 */
#pragma once

#include "oed/estimators/surrogate.h"

enum { SONDE_MAX_VIEWS = 3 };

typedef struct {
  size_t count;
  const size_t *of; /* K: each candidate's site */
} sonde_sites;

/* A guide as a function of the counts at the sites. */
typedef struct {
  const sonde_sites *sites;
  size_t K;
  sonde_surrogate surrogate;
  double *design, *gradient;       /* K */
  const sonde_estimation *referee; /* or NULL: whose method gives this objective's values, in the guide's place */
  const sonde_objective *objective;
  sonde_monitor *monitor;
} sonde_site_guide;

typedef enum { SONDE_GUIDE, SONDE_JUDGE, SONDE_KL_GUIDE, SONDE_ROLES } sonde_role;

typedef struct {
  const sonde_estimation *estimation;
  const sonde_objective *objective;
  const sonde_sites *sites;
  size_t view_count;
  sonde_site_guide guides[SONDE_MAX_VIEWS][SONDE_ROLES];
  sonde_pool pool;
} sonde_advisor;

/* It borrows its arguments, and needs the analyst's tangents. It must stay where it is, and be closed even if this
 * fails. */
sonde_status sonde_advisor_open(const sonde_estimation *estimation, const sonde_sites *sites,
                                const sonde_objective *objective, sonde_advisor *advisor, sonde_error *error);
void sonde_advisor_close(sonde_advisor *advisor);

/* The samples that a view may see. A view that the advisor lacks stands for its first. */
sonde_subset sonde_advisor_portion(const sonde_advisor *advisor, size_t view);
sonde_criterion sonde_advisor_criterion(sonde_advisor *advisor, size_t view, sonde_role role);

/* Writes the K readings that the counts at the sites stand for. */
double *sonde_sites_expand(const sonde_sites *sites, size_t K, const double *counts, double *design);

/* `counts` has a row for each view, installed measurements included. The appraisal belongs to the advisor. */
sonde_status sonde_advisor_appraise(sonde_advisor *advisor, const double *counts, double effort, bool with_stds,
                                    sonde_estimate *estimate, sonde_error *error);
