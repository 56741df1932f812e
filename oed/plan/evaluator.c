/* The plan evaluator: the value of whole measurements under a surrogate. */
#include "oed/plan/plans.h"

#include <stdio.h>
#include <string.h>

#include "oed/estimators/approximation.h"

/* After many readings the posterior is narrow, and its draws have much the same Jacobian. */
enum { SURROGATE_DRAWS = 64, AFTER_MANY_READINGS = 16, MANY_READINGS = 100 };

typedef struct {
  const sonde_constraints *constraints;
  sonde_monitor *monitor;
  sonde_surrogate surrogate;
  double *design, *gradient; /* by candidate */
  double *counts;            /* by site: those of the design */
  size_t *first, *next;      /* each site's candidates, from 1 */
} evaluator;

static sonde_status evaluate(void *context, const double *counts, double *value, double *root_gradient,
                             sonde_error *error)
{
  const evaluator *e = context;
  const sonde_constraints *c = e->constraints;
  SONDE_TRY(sonde_monitor_check(e->monitor, error));
  for (size_t site = 0; site < c->count; site++) { /* A search changes few sites at a time. */
    if (counts[site] == e->counts[site]) continue;
    for (size_t k = e->first[site]; k; k = e->next[k - 1]) e->design[k - 1] = counts[site];
    e->counts[site] = counts[site];
  }
  SONDE_TRY(
      e->surrogate.evaluate(e->surrogate.content, e->design, value, root_gradient ? e->gradient : NULL, NULL, error));
  if (root_gradient) memset(root_gradient, 0, c->count * sizeof *root_gradient);
  for (size_t k = 0; root_gradient && k < c->candidate_count; k++) root_gradient[c->site_of[k]] += e->gradient[k];
  return SONDE_OK;
}

sonde_status sonde_plans_run(const sonde_planning *p, sonde_round round, sonde_error *error)
{
  char name[200];
  snprintf(name, sizeof name, "%s%s", p->prefix ? p->prefix : "", round.name);
  round.name = name, round.minor = p->prefix != NULL;
  return p->runner.run(p->runner.context, &round, error);
}

sonde_subset sonde_plan_subset(const sonde_estimation *estimation, size_t row)
{
  const sonde_validation validation = sonde_estimator_validation(estimation->type);
  return row && validation.folds ? (sonde_subset){.half = row} : validation.search;
}

sonde_status sonde_plan_criterion(const sonde_plans *plans, size_t regime, size_t row, sonde_role role,
                                  sonde_pool *pool, sonde_criterion *criterion, sonde_error *error)
{
  const sonde_estimation *estimation = &plans->regimes[regime].estimation;
  const sonde_objective *objective =
      role == SONDE_KL_SURROGATE ? &(sonde_objective){.kl = true} : &plans->planning.objective;
  sonde_request request = {objective, 1, .subset = sonde_plan_subset(estimation, row),
                           .by_site = estimation->sites.count > 0};
  evaluator *e = sonde_pool_take(pool, 1, 1, sizeof *e);
  *criterion = (sonde_criterion){0};
  if (!e) return sonde_out_of_memory(error);
  *e = (evaluator){&plans->planning.constraints, .monitor = estimation->monitor};
  SONDE_POOL_ARRAYS(pool, e->constraints->candidate_count, 1, &e->design, &e->gradient, &e->counts);
  e->first = sonde_pool_take(pool, e->constraints->candidate_count, 2, sizeof *e->first);
  if (pool->failed) return sonde_out_of_memory(error);
  e->next = e->first + e->constraints->candidate_count;
  for (size_t k = 0; k < e->constraints->candidate_count; k++)
    e->next[k] = e->first[e->constraints->site_of[k]], e->first[e->constraints->site_of[k]] = k + 1;
  if (role == SONDE_REFEREE && sonde_objective_detects(objective)) return SONDE_OK;
  if (role != SONDE_REFEREE)
    request.subset.most =
        (estimation->problem.measurement_count < MANY_READINGS ? SURROGATE_DRAWS : AFTER_MANY_READINGS) *
        (objective->kl || objective->data_risk.kind == SONDE_RISK_MEAN ? 1 : 3);
  sonde_surrogate_maker *open =
      estimation->question == SONDE_SCENARIOS ? sonde_surrogate_open : sonde_gaussian_surrogate;
  SONDE_TRY((role == SONDE_REFEREE ? sonde_referee_open : open)(estimation, &request, pool, &e->surrogate, error));
  if (role != SONDE_REFEREE || e->surrogate.averaged) *criterion = (sonde_criterion){evaluate, e};
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

sonde_status sonde_plan_value(const sonde_constraints *c, sonde_criterion criterion, const double *plan, double *value,
                              sonde_error *error)
{
  SONDE_SCRATCH(pool);
  double *counts = sonde_pool_doubles(&pool, c->count, 1);
  if (!counts) return sonde_out_of_memory(error);
  for (size_t site = 0; site < c->count; site++) counts[site] = plan[site] + c->installed[site];
  return criterion.function(criterion.context, counts, value, NULL, error);
}
