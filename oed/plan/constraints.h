/* What a field crew may do. A plan is K whole numbers: the new measurements at each candidate. */
#pragma once

#include "oed/support/support.h"

typedef struct {
  size_t count;            /* K */
  double budget;           /* for new measurements */
  const double *cost;      /* K: of one, above 0 */
  const double *installed; /* K: measurements that are made anyway, at no cost */
  const double *cap;       /* K: the most new ones; 0 where forbidden, and it may be infinite */
  size_t max_sites;        /* with any measurement, installed ones included */
} sonde_constraints;

/* Refuses limits under which not one new measurement can be made, with the reason. */
sonde_status sonde_constraints_check(const sonde_constraints *constraints, sonde_error *error);

/* A plan's use of the budget and of the sites. */
typedef struct {
  double spent;
  size_t sites;
} sonde_usage;

sonde_usage sonde_constraints_usage(const sonde_constraints *constraints, const double *plan);
bool sonde_constraints_allow(const sonde_constraints *constraints, const double *plan);

/* How many more measurements candidate k can take, in a plan with this usage. */
double sonde_constraints_room(const sonde_constraints *constraints, const double *plan, sonde_usage usage, size_t k);

/* Rounds shares of the measurements to a plan that the limits allow, with no regard to any objective. Where only a
   budget of equal costs binds, this is Hamilton's rule. */
sonde_status sonde_constraints_round(const sonde_constraints *constraints, const double *weights, double *plan,
                                     sonde_error *error);
