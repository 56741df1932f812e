/* Plans of whole measurements for one or more regimes, beside their baselines. */
#pragma once

#include "oed/estimators/table.h"
#include "oed/plan/constraints.h"
#include "oed/risk/objective.h"
#include "oed/support/jobs.h"
#include "oed/support/minimize.h"

/* Each regime's best plan; the one for all regimes; the baselines; the present programme; what is installed, and
   nothing at all; and then a plan for each budget of the curve. */
typedef enum {
  SONDE_PLAN,
  SONDE_JOINT_PLAN,
  SONDE_ROUNDED_PLAN,
  SONDE_KL_PLAN,
  SONDE_KNOWN_FLOW_PLAN,
  SONDE_ROW_PLAN,
  SONDE_UNIFORM_PLAN,
  SONDE_PROGRAMME,
  SONDE_PRESENT,
  SONDE_NOTHING,
  SONDE_CURVE
} sonde_entry_kind;

/* It is borrowed throughout. */
typedef struct {
  size_t regime_count;
  const sonde_problem *problems; /* by regime, with the same candidates */
  const char *const *names;      /* of the regimes, for errors; or NULL */
  sonde_preference preference;
  sonde_objective objective;
  sonde_constraints constraints;
  bool worst;               /* the joint plan minimises its worst loss in any regime, and not the mean one */
  bool wanted[SONDE_CURVE]; /* the first two are always made, and a baseline only where it applies */
  bool with_worth;          /* of the sites, and with the predictions' standard deviations */
  size_t curve_count;
  const double *curve;  /* rising budgets */
  bool usual_curve;     /* in their place: some on either side of the budget */
  bool idle;            /* what is installed reaches the target, so the plan buys nothing */
  const double *chosen; /* by site: the plan, or the joint one, where a target has settled it; or NULL */
  const char *prefix;   /* of its rounds' names; or NULL */
  const double *optima; /* regime_count × K: the objective's best weights on all samples; or NULL */
  sonde_runner runner;

  /* Finds such weights, whose rounding is one start of the search. */
  sonde_status (*optimize)(const sonde_estimation *, sonde_subset, const sonde_options *, const sonde_objective *,
                           double *weights, sonde_optimum *, sonde_error *);
} sonde_planning;

typedef struct {
  bool made;
  double *counts; /* new measurements by site: a row for the plan itself, and one for each fold */
  sonde_estimate score;
  sonde_estimate_summary summary;
} sonde_entry;

typedef struct {
  sonde_estimation estimation;
  sonde_entry *entries;
  sonde_entry_kind adopted; /* the baseline that has taken the plan's place, as it scored clearly better; or the plan */
  double lower_bound;       /* on the search's own samples; or NaN */
  double *worth,
      *loss; /* by site, or NaN: what one more measurement gains, and doing without the installed ones costs */
} sonde_regime_plans;

typedef struct {
  sonde_planning planning;
  size_t rows; /* of an entry's counts */
  size_t entry_count;
  sonde_regime_plans *regimes;
  sonde_error shortfall; /* why no plan reaches the target; or "" */
} sonde_plans;

/* The first chooses the estimator, the second finds the plans, and the third scores them on samples that the search did
   not use. What they make belongs to the pool. A copy of open plans may be found and scored under other constraints. */
sonde_status sonde_plans_open(const sonde_planning *planning, sonde_pool *pool, sonde_plans *plans, sonde_error *error);
sonde_status sonde_plans_find(sonde_plans *plans, sonde_pool *pool, sonde_error *error);
sonde_status sonde_plans_score(sonde_plans *plans, sonde_pool *pool, sonde_error *error);

void sonde_plans_warn(const sonde_plans *plans, size_t regime, sonde_listener listener);

/* Sets the budget to the least at which the plan scores the target or better. If none does, it is one beyond which
plans hardly improve, and the shortfall says why. */
sonde_status sonde_plans_reach(sonde_plans *plans, sonde_pool *pool, sonde_error *error);

/* Runs a round, with the planning's prefix before its name. */
sonde_status sonde_plans_run(const sonde_planning *planning, sonde_round round, sonde_error *error);

/* ---- For the jobs: one regime's objective, as a function of the counts at the sites ---- */

/* The Gaussian approximation leads every search, for the objective or for KL. The estimator's referee ranks its
 * results. */
typedef enum { SONDE_SURROGATE, SONDE_REFEREE, SONDE_KL_SURROGATE } sonde_role;

/* The samples that the search for one row of an entry's counts may use. */
sonde_subset sonde_plan_subset(const sonde_estimation *estimation, size_t row);

/* The criterion belongs to the pool. A referee that is no better than the surrogate has no function. */
sonde_status sonde_plan_criterion(const sonde_plans *plans, size_t regime, size_t row, sonde_role role,
                                  sonde_pool *pool, sonde_criterion *criterion, sonde_error *error);

/* At new measurements by site, to which it adds the installed ones. */
sonde_status sonde_plan_value(const sonde_constraints *constraints, sonde_criterion criterion, const double *plan,
                              double *value, sonde_error *error);
