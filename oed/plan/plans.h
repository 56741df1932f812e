/* What a deployment is asked for, and the plans that its search and its scoring share. */
#pragma once

#include "oed/estimators/diagnostics.h"
#include "oed/plan/constraints.h"
#include "oed/plan/evaluator.h"
#include "oed/support/jobs.h"

typedef struct {
  size_t regime_count;
  const sonde_problem *problem; /* by regime, with the same candidates */
  const char *const *names;     /* of the regimes, for errors; or NULL */
  sonde_preference preference;
  sonde_objective objective;
  sonde_sites sites;
  sonde_constraints constraints;
  size_t curve_count;
  const double *curve;  /* rising budgets; without any, some from a tenth to four times the limit's */
  bool worst;           /* the joint plan minds its worst loss in any regime, and not the mean one */
  const double *optima; /* regime_count × K: the objective's best weights on all samples; or NULL */
} sonde_brief;

/* The best plan; its rivals; what is installed, and nothing at all; and then the curve. */
typedef enum {
  SONDE_PLAN,
  SONDE_JOINT_PLAN,
  SONDE_ROUNDED_PLAN,
  SONDE_KL_PLAN,
  SONDE_UNIFORM_PLAN,
  SONDE_PRESENT,
  SONDE_NOTHING,
  SONDE_CURVE
} sonde_entry_kind;

typedef struct {
  bool listed;    /* false where there is no such plan, or its budget buys nothing more than the one before */
  double *counts; /* views × sites: new measurements. The first row is the plan itself */
  sonde_estimate score;
} sonde_entry;

typedef struct {
  sonde_estimation estimation;
  sonde_entry *entries;
  double *worth,
      *loss; /* by site, or NaN: what one more measurement gains, and doing without the installed ones costs */
  sonde_estimate_summary summary; /* on the plan */
} sonde_regime_plans;

typedef struct {
  sonde_brief brief; /* with its curve */
  size_t views;      /* the most that any regime has */
  size_t entry_count;
  sonde_regime_plans *regimes;
  sonde_pool pool;
} sonde_plans;

/* Writes an entry's counts with what is installed, for that many views. */
static inline double *sonde_plans_totals(const sonde_plans *plans, const double *counts, size_t views, double *totals)
{
  const sonde_constraints *constraints = &plans->brief.constraints;
  for (size_t i = 0; i < views * constraints->count; i++)
    totals[i] = counts[i] + constraints->installed[i % constraints->count];
  return totals;
}
