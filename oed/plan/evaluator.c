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

static sonde_status judge(sonde_site_guide *g, const double *counts, double *value, sonde_error *error)
{
  const sonde_question question = {g->objective,
                                   1,
                                   sonde_sites_expand(g->sites, g->K, counts, g->design),
                                   g->judge->seed + 1,
                                   JUDGING_EFFORT,
                                   .with_spreads = false};
  sonde_pool pool = {0};
  sonde_appraisal found;
  const sonde_status status = sonde_analyst_appraise(g->judge, (sonde_portion){0}, &question, &pool, &found, error);
  if (status == SONDE_OK) *value = found.values[0];
  sonde_pool_release(&pool);
  return status;
}

static sonde_status estimate(void *context, const double *counts, double *value, double *root_gradient,
                             sonde_error *error)
{
  sonde_site_guide *g = context;
  SONDE_TRY(sonde_watch_check(g->watch, error));
  if (g->judge) return judge(g, counts, value, error);
  SONDE_TRY(sonde_guide_estimate(&g->guide, sonde_sites_expand(g->sites, g->K, counts, g->design), value,
                                 root_gradient ? g->gradient : NULL, error));
  if (!root_gradient) return SONDE_OK;
  memset(root_gradient, 0, g->sites->count * sizeof *root_gradient);
  for (size_t k = 0; k < g->K; k++) root_gradient[g->sites->of[k]] += g->gradient[k];
  return SONDE_OK;
}

sonde_portion sonde_advisor_portion(const sonde_advisor *advisor, size_t view)
{
  return (sonde_portion){.half = advisor->analyst->method->reweights ? 1 : view % advisor->view_count};
}

sonde_criterion sonde_advisor_criterion(sonde_advisor *advisor, size_t view, sonde_role role)
{
  sonde_site_guide *guides = advisor->guides[view % advisor->view_count];
  return (sonde_criterion){estimate, &guides[guides[role].sites ? role : SONDE_GUIDE]};
}

static sonde_status open_guide(sonde_advisor *a, size_t view, sonde_role role, sonde_error *error)
{
  const size_t K = a->analyst->known.samples.candidate_count;
  const sonde_objective *objective = role == SONDE_KL_GUIDE ? &(sonde_objective){.kl = true} : a->objective;
  sonde_portion portion = sonde_advisor_portion(a, view);
  sonde_site_guide *g = &a->guides[view][role];
  const sonde_method *method = a->analyst->method;
  if (role == SONDE_JUDGE && (sonde_objective_detects(objective) ||
                              (a->analyst->tangents.draws == 1 && !method->reweights && !method->judges)))
    return SONDE_OK;
  *g = (sonde_site_guide){a->sites, K, .watch = a->analyst->watch, .design = sonde_pool_doubles(&a->pool, K, 1),
                          .gradient = sonde_pool_doubles(&a->pool, K, 1)};
  if (a->pool.failed) return sonde_out_of_memory(error);
  if (role == SONDE_JUDGE && method->judges) {
    g->judge = a->analyst;
    g->objective = objective;
    return SONDE_OK;
  }
  if (role == SONDE_JUDGE)
    return sonde_guide_open(a->analyst, portion, &a->analyst->options, objective, 1, &g->guide, error);
  portion.most = objective->kl || objective->data_risk.kind == SONDE_RISK_MEAN ? GUIDE_DRAWS : 3 * GUIDE_DRAWS;
  return sonde_guide_open_normal(a->analyst, portion, objective, 1, &g->guide, error);
}

sonde_status sonde_advisor_open(const sonde_analyst *analyst, const sonde_sites *sites,
                                const sonde_objective *objective, sonde_advisor *advisor, sonde_error *error)
{
  *advisor = (sonde_advisor){analyst, objective, sites, .view_count = analyst->method->holds_out ? SONDE_MAX_VIEWS : 1};
  for (size_t i = 0; i < advisor->view_count * SONDE_ROLES; i++)
    SONDE_TRY(open_guide(advisor, i / SONDE_ROLES, (sonde_role)(i % SONDE_ROLES), error));
  return SONDE_OK;
}

void sonde_advisor_close(sonde_advisor *advisor)
{
  for (size_t i = 0; i < advisor->view_count * SONDE_ROLES; i++)
    sonde_guide_close(&advisor->guides[i / SONDE_ROLES][i % SONDE_ROLES].guide);
  sonde_pool_release(&advisor->pool);
}

sonde_status sonde_advisor_appraise(sonde_advisor *a, const double *counts, double effort, bool with_spreads,
                                    sonde_appraisal *appraisal, sonde_error *error)
{
  const double *designs[SONDE_MAX_VIEWS] = {0};
  for (size_t view = 0; view < a->view_count; view++) {
    const sonde_site_guide *g = &a->guides[view][SONDE_GUIDE];
    designs[view] = sonde_sites_expand(g->sites, g->K, counts + view * g->sites->count, g->design);
  }
  const sonde_question question = {a->objective, 1, designs[0], a->analyst->seed, effort, .with_spreads = with_spreads};
  if (a->analyst->method->reweights)
    return sonde_analyst_appraise(a->analyst, (sonde_portion){.half = 2}, &question, &a->pool, appraisal, error);
  return sonde_analyst_appraise_chosen(a->analyst, question, designs, &a->pool, appraisal, error);
}
