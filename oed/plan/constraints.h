/* What a field crew may do. It buys whole sites, each with one reading at all of its candidates, so a plan is a whole
   number for each site: its new measurements. */
#pragma once

#include <math.h>

#include "oed/support/support.h"

/* Each entry KEY is the sonde_constraint_type `sonde_KEY_constraint`. Plans are mended in this order. */
#define SONDE_CONSTRAINTS(ENTRY) \
  ENTRY(cap)                     \
  ENTRY(forbidden)               \
  ENTRY(well)                    \
  ENTRY(existing) ENTRY(drill_cost) ENTRY(min_spacing) ENTRY(max_sites) ENTRY(target) ENTRY(target_share) ENTRY(budget)

#define SONDE_CONSTRAINT_NUMBER(key) sonde_##key##_number,
enum { SONDE_CONSTRAINTS(SONDE_CONSTRAINT_NUMBER) SONDE_CONSTRAINT_TYPES };

/* The arrays are by site, but for the first. */
typedef struct {
  size_t count, candidate_count;
  size_t *site_of;
  const char **names;
  double *cost;                             /* of one measurement, above 0 */
  double *installed;                        /* measurements that are made anyway, at no cost */
  double budget, *cap;                      /* the most new ones; 0 where there may be none, and it may be infinite */
  double *settings[SONDE_CONSTRAINT_TYPES]; /* what was given under each type's key */
  double *x, *y;                            /* NaN where a site has no place */
  double target,
      target_share; /* of the objective and of the present programme's, or NaN. The budget is then a limit. */
  double *samples;  /* how many one measurement takes */
  double *drilling; /* what the first measurement costs besides */
  bool *existing;
  size_t *sibling; /* the next site of the same well, in a ring */
  bool scheduled;  /* some sites are schedules of wells */
} sonde_constraints;

/* A number that users give. */
typedef struct {
  const char *key;
  bool by_site, whole;
  double fallback, least, most;
  const char *range; /* completes "must be"; NULL for what a table of sites does not give */
} sonde_plan_setting;

/* A plan as one type sees it. */
typedef struct {
  const sonde_constraints *constraints;
  const double *setting, *plan;
  double usage;
} sonde_plan_view;

/* Any operation may be NULL. */
typedef struct {
  sonde_plan_setting setting;
  bool whole_sites; /* it is mended by dropping whole sites, and not single measurements */

  /* Sets the budget or lowers the caps, and refuses a setting that what is installed breaks already. */
  sonde_status (*prepare)(sonde_constraints *constraints, const double *setting, sonde_error *error);

  /* What a plan uses of it, such as its cost. */
  double (*usage)(const sonde_constraints *constraints, const double *plan);

  /* How many more measurements a site can take. */
  double (*room)(sonde_plan_view view, size_t site);

  /* Where a site's new measurements break it: how many of them would have to go to mend it. Otherwise 0. */
  double (*excess)(sonde_plan_view view, size_t site);

  /* Says why it leaves no room at any site. `cheapest` is the least cost among those that the earlier types allow. */
  sonde_status (*refuse)(double setting, double cheapest, sonde_error *error);
} sonde_constraint_type;

#define SONDE_CONSTRAINT_DECLARATION(key) extern const sonde_constraint_type sonde_##key##_constraint;
SONDE_CONSTRAINTS(SONDE_CONSTRAINT_DECLARATION)
extern const sonde_constraint_type *const sonde_constraint_types[SONDE_CONSTRAINT_TYPES];

/* Refuses constraints under which not one new measurement can be made, with the reason. */
sonde_status sonde_constraints_check(const sonde_constraints *constraints, sonde_error *error);

typedef struct {
  double of[SONDE_CONSTRAINT_TYPES];
} sonde_usage;

sonde_usage sonde_constraints_usage(const sonde_constraints *constraints, const double *plan);
double sonde_constraints_room(const sonde_constraints *constraints, const double *plan, sonde_usage usage, size_t site);

/* The first type that the plan breaks, or NULL. Unless NULL, `excess` gets that type's, by site. */
const sonde_constraint_type *sonde_constraints_broken(const sonde_constraints *constraints, const double *plan,
                                                      double *excess);

static inline double sonde_site_cost(const sonde_constraints *constraints, size_t site, double count)
{
  return count * constraints->cost[site] + (count > 0 ? constraints->drilling[site] : 0);
}

static inline double sonde_plan_cost(const sonde_constraints *constraints, const double *plan)
{
  double cost = 0;
  for (size_t site = 0; site < constraints->count; site++) cost += sonde_site_cost(constraints, site, plan[site]);
  return cost;
}

/* Of a site's first new measurement. */
static inline double sonde_site_price(const sonde_constraints *constraints, size_t site)
{
  return sonde_site_cost(constraints, site, 1);
}

/* Whether the site holds a well's past readings, which no plan changes or counts. */
static inline bool sonde_site_is_past(const sonde_constraints *constraints, size_t site)
{
  return constraints->installed[site] > 0 && !isnan(constraints->settings[sonde_well_number][site]);
}

static inline bool sonde_constraints_have_target(const sonde_constraints *constraints)
{
  return !isnan(constraints->target) || !isnan(constraints->target_share);
}

/* Writes and returns the plan that samples every existing well, on the schedule with the most samples. */
double *sonde_present_programme(const sonde_constraints *constraints, double *plan);

/* The budget, with a margin for round-off so that three measurements at 0.1 fit 0.3. */
static inline double sonde_plan_funds(const sonde_constraints *constraints)
{
  return constraints->budget * (1 + 1e-12);
}

/* ---- From what users give: sites.c ---- */

/* Takes the request's sites and constraints. `built_in` is the problem's. The arrays belong to the pool. */
sonde_status sonde_constraints_resolve(const sonde_plan_request *request, size_t K, const double *built_in,
                                       sonde_listener listener, sonde_pool *pool, sonde_constraints *c,
                                       sonde_error *error);

/* The settings are the types' own, and then those of the sites, such as `cost`. NULL follows the last. */
const sonde_plan_setting *sonde_plan_setting_at(size_t index);
bool sonde_plan_setting_allows(const sonde_plan_setting *setting, double value);

/* Writes the candidates' readings for counts by site, with those that are installed. */
double *sonde_plan_design(const sonde_constraints *constraints, const double *plan, double *design);

/* ---- From weights to whole measurements, by apportionment (Balinski and Young, 1982) ---- */

/* Hamilton's rule: each candidate gets the whole part of its share of the budget, and the largest remainders one more.
   Remainders that agree to nine digits are ties, which go to the larger weight and then to the earlier candidate. The
   weights need not sum to 1, and may be in the place of the counts. */
sonde_status sonde_round_design(size_t count, const double *weights, size_t budget, double *counts, sonde_error *error);

/* Rounds shares of the measurements to a plan that the constraints allow, with no regard to any objective. Where only a
   budget of equal costs binds, this is Hamilton's rule. */
sonde_status sonde_constraints_round(const sonde_constraints *constraints, const double *weights, double *plan,
                                     sonde_error *error);
