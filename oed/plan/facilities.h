/* Sensors against leaks are facilities that serve scenarios, as in the p-median problem (Berry and others, 2006). */
#pragma once

#include <stdint.h>

#include "oed/plan/constraints.h"
#include "oed/problem/scenarios.h"

/* The scenarios of one or more regimes that have weight, and by site, those whose impact it would lower. */
typedef struct {
  const sonde_constraints *constraints;
  const sonde_objective *objective;
  size_t regime_count, *bounds; /* of each regime's scenarios */
  size_t count;
  double *weights, *bases; /* they sum to 1 in each regime; the impact under what is installed */
  size_t *starts;
  uint32_t *scenarios;
  double *impacts;
  double *prices; /* by site: of its first measurement */
} sonde_facilities;

/* The arrays belong to the pool. */
sonde_status sonde_facilities_create(size_t regime_count, const sonde_impacts *regimes,
                                     const sonde_constraints *constraints, sonde_pool *pool,
                                     sonde_facilities *facilities, sonde_error *error);

/* Writes each scenario's least impact under a plan. */
void sonde_facilities_serve(const sonde_facilities *facilities, const double *plan, double *impacts);

typedef struct {
  const double *best; /* by regime, where there are several: the values against which a plan's losses are taken */
  bool worst;         /* of those losses, and not their mean */
  bool thorough;
  const double *start; /* a plan that is allowed, or NULL */
  uint64_t seed;
} sonde_facility_search;

/* Finds a plan. Unless NULL, *bound gets a value that no plan beats, for one regime under the mean; and otherwise NaN.
 */
sonde_status sonde_facilities_search(const sonde_facilities *facilities, const sonde_facility_search *search,
                                     double *plan, double *bound, sonde_error *error);

/* The best evenly spaced row of sites that the constraints allow, for one regime. It is empty if they allow none. */
sonde_status sonde_facilities_row(const sonde_facilities *facilities, double *plan, sonde_error *error);

/* To within 0.01%. */
static inline bool sonde_is_proved_optimal(double value, double bound)
{
  return value - bound <= 1e-4 * value + 1e-14;
}

/* ---- The Lagrangian relaxation of "each scenario is served once" ---- */

/* Zero it but for the first member. The arrays belong to the pool. */
typedef struct {
  const sonde_facilities *facilities;
  double bound, step_share;
  size_t idle;                             /* steps since the bound last rose */
  double *multipliers, *direction, *cover; /* by scenario */
  double *shares;                          /* by site: the last relaxed solution */
  struct sonde_ranked_site *ranks;
} sonde_lagrangian;

/* Starts from the impacts that a good plan leaves. */
sonde_status sonde_lagrangian_start(sonde_lagrangian *lagrangian, const double *impacts, sonde_pool *pool,
                                    sonde_error *error);

/* One subgradient step toward the value of the best plan known. False once further steps are of no use. */
bool sonde_lagrangian_step(sonde_lagrangian *lagrangian, double value);
