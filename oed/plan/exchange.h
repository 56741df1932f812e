/* The search for a plan of whole measurements. Its criteria take the counts by site, installed ones included. */
#pragma once

#include "oed/plan/constraints.h"
#include "oed/support/minimize.h"

typedef struct {
  const sonde_constraints *constraints;
  sonde_criterion surrogate; /* asked thousands of times */
  sonde_criterion referee;   /* slower and more accurate, asked for dozens of values; or none */
  const double *baseline;    /* a plan that is allowed, than which the referee will find the result no worse; or NULL */
  size_t effort;             /* it tries further starts until it has asked the surrogate this often */
} sonde_exchange_problem;

enum { SONDE_THOROUGH_EFFORT = 8000 };

/* The plan leaves no room for another measurement. */
sonde_status sonde_exchange_search(const sonde_exchange_problem *problem, double *plan, sonde_error *error);

/* The continuous relaxation: the best plan if measurements could be split. It keeps the budget and nearly keeps the
   caps, but no other constraint. */
sonde_status sonde_plan_relax(const sonde_constraints *constraints, sonde_criterion surrogate, double *amounts,
                              sonde_error *error);

/* Relative regret (Savage, 1951), for a plan that serves several regimes: the losses of their criteria against their
   own best values, as shares of those. It takes their mean, or the worst. */
typedef struct {
  size_t count, site_count;
  const sonde_criterion *criteria;
  const double *best;
  bool worst;
  double *scratch; /* by site */
} sonde_regret;

/* Its context is a sonde_regret. */
sonde_function sonde_regret_estimate;
