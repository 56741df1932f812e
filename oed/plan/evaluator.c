#include "oed/plan/evaluator.h"

#include <string.h>

#include "oed/estimators/table.h"

enum { GUIDE_DRAWS = 64 };
#define JUDGING_EFFORT 0.05

double *sonde_sites_expand(const sonde_sites *sites, size_t K, const double *counts, double *design)
{
  for (size_t k = 0; k < K; k++) design[k] = counts[sites->of[k]];
  return design;
}

static sonde_status referee(sonde_site_guide *g, const double *counts, double *value, sonde_error *error)
{
  const sonde_request request = {
      g->objective,      1, sonde_sites_expand(g->sites, g->K, counts, g->design), g->referee->seed + 1, JUDGING_EFFORT,
      .with_stds = false};
  sonde_pool pool = {0};
  sonde_estimate found;
  const sonde_status status = sonde_estimate_design(g->referee, (sonde_subset){0}, &request, &pool, &found, error);
  if (status == SONDE_OK) *value = found.values[0];
  sonde_pool_release(&pool);
  return status;
}

static sonde_status estimate(void *context, const double *counts, double *value, double *root_gradient,
                             sonde_error *error)
{
  sonde_site_guide *g = context;
  SONDE_TRY(sonde_monitor_check(g->monitor, error));
  if (g->referee) return referee(g, counts, value, error);
  SONDE_TRY(sonde_guide_estimate(&g->surrogate, sonde_sites_expand(g->sites, g->K, counts, g->design), value,
                                 root_gradient ? g->gradient : NULL, error));
  if (!root_gradient) return SONDE_OK;
  memset(root_gradient, 0, g->sites->count * sizeof *root_gradient);
  for (size_t k = 0; k < g->K; k++) root_gradient[g->sites->of[k]] += g->gradient[k];
  return SONDE_OK;
}

sonde_subset sonde_advisor_portion(const sonde_advisor *advisor, size_t view)
{
  return (sonde_subset){.half = advisor->estimation->method->reweights ? 1 : view % advisor->view_count};
}

sonde_criterion sonde_advisor_criterion(sonde_advisor *advisor, size_t view, sonde_role role)
{
  sonde_site_guide *guides = advisor->guides[view % advisor->view_count];
  return (sonde_criterion){estimate, &guides[guides[role].sites ? role : SONDE_GUIDE]};
}

static sonde_status open_guide(sonde_advisor *a, size_t view, sonde_role role, sonde_error *error)
{
  const size_t K = a->estimation->problem.samples.candidate_count;
  const sonde_objective *objective = role == SONDE_KL_GUIDE ? &(sonde_objective){.kl = true} : a->objective;
  sonde_subset subset = sonde_advisor_portion(a, view);
  sonde_site_guide *g = &a->guides[view][role];
  const sonde_estimator_type *method = a->estimation->method;
  if (role == SONDE_JUDGE && (sonde_objective_detects(objective) ||
                              (a->estimation->jacobians.draws == 1 && !method->reweights && !method->judges)))
    return SONDE_OK;
  *g = (sonde_site_guide){a->sites, K, .monitor = a->estimation->monitor, .design = sonde_pool_doubles(&a->pool, K, 1),
                          .gradient = sonde_pool_doubles(&a->pool, K, 1)};
  if (a->pool.failed) return sonde_out_of_memory(error);
  if (role == SONDE_JUDGE && method->judges) {
    g->referee = a->estimation;
    g->objective = objective;
    return SONDE_OK;
  }
  if (role == SONDE_JUDGE)
    return sonde_surrogate_open(a->estimation, subset, &a->estimation->options, objective, 1, &g->surrogate, error);
  subset.most = objective->kl || objective->data_risk.kind == SONDE_RISK_MEAN ? GUIDE_DRAWS : 3 * GUIDE_DRAWS;
  return sonde_guide_open_normal(a->estimation, subset, objective, 1, &g->surrogate, error);
}

sonde_status sonde_advisor_open(const sonde_estimation *estimation, const sonde_sites *sites,
                                const sonde_objective *objective, sonde_advisor *advisor, sonde_error *error)
{
  *advisor =
      (sonde_advisor){estimation, objective, sites, .view_count = estimation->method->holds_out ? SONDE_MAX_VIEWS : 1};
  for (size_t i = 0; i < advisor->view_count * SONDE_ROLES; i++)
    SONDE_TRY(open_guide(advisor, i / SONDE_ROLES, (sonde_role)(i % SONDE_ROLES), error));
  return SONDE_OK;
}

void sonde_advisor_close(sonde_advisor *advisor)
{
  for (size_t i = 0; i < advisor->view_count * SONDE_ROLES; i++)
    sonde_guide_close(&advisor->guides[i / SONDE_ROLES][i % SONDE_ROLES].surrogate);
  sonde_pool_release(&advisor->pool);
}

sonde_status sonde_advisor_appraise(sonde_advisor *a, const double *counts, double effort, bool with_stds,
                                    sonde_estimate *estimate, sonde_error *error)
{
  const double *designs[SONDE_MAX_VIEWS] = {0};
  for (size_t view = 0; view < a->view_count; view++) {
    const sonde_site_guide *g = &a->guides[view][SONDE_GUIDE];
    designs[view] = sonde_sites_expand(g->sites, g->K, counts + view * g->sites->count, g->design);
  }
  const sonde_request request = {a->objective, 1, designs[0], a->estimation->seed, effort, .with_stds = with_stds};
  if (a->estimation->method->reweights)
    return sonde_estimate_design(a->estimation, (sonde_subset){.half = 2}, &request, &a->pool, estimate, error);
  return sonde_estimate_chosen(a->estimation, request, designs, &a->pool, estimate, error);
}
