/* The estimators for leaks, which count each scenario's least impact. Leaks that share a flow are correlated, so the
   standard errors count flows. */
#include "oed/estimators/estimator.h"
#include "oed/problem/scenarios.h"

static sonde_status count(sonde_impacts of, const double *design, sonde_estimate *found, size_t index,
                          sonde_error *error)
{
  const sonde_scenarios *s = of.scenarios;
  SONDE_SCRATCH(pool);
  double *impacts, *weights, *influence = found->influence + index * found->influence_count, quantile, total = 0,
                             squares = 0;
  sonde_atom *atoms = sonde_pool_take(&pool, s->count, 1, sizeof *atoms);
  SONDE_POOL_ARRAYS(&pool, s->count, 1, &impacts, &weights);
  if (pool.failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < s->count; n++) {
    total += weights[n] = sonde_impacts_weight(of, n);
    if (weights[n] > 0) impacts[n] = sonde_impacts_least(of, n, design);
  }
  for (size_t n = 0; n < s->count; n++) weights[n] /= total, squares += weights[n] * weights[n];
  const double value = found->values[index] =
      sonde_impacts_risk(of.objective, s->count, impacts, weights, atoms, &quantile);
  const double tail = of.objective->data_risk.kind == SONDE_RISK_AVAR ? 1 - of.objective->data_risk.parameter : 1;
  for (size_t n = 0; n < s->count && s->realizations; n++)
    influence[s->realizations[n]] += weights[n] * (quantile + fmax(impacts[n] - quantile, 0) / tail - value);
  /* To miss none of so many leaks is not to miss none at all. */
  if (s->realizations && value == 0 && of.objective->deviation.kind == SONDE_DEVIATION_MISSED)
    *influence = squares / tail;
  return SONDE_OK;
}

static sonde_status estimate(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                             sonde_estimate *found, sonde_error *error)
{
  const sonde_scenarios *s = &e->problem.scenarios;
  size_t flows = 0;
  for (size_t n = 0; n < s->count && s->realizations; n++) flows = sonde_max(flows, s->realizations[n] + 1);
  *found = sonde_estimate_make(request->count, flows, e->problem.samples.receptor_count, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  found->diagnostics = (sonde_estimate_diagnostics){.runs = (double)flows, .of_flows = 1};
  for (size_t i = 0; i < request->count; i++)
    SONDE_TRY(
        count((sonde_impacts){s, &request->objectives[i], request->subset.half}, request->design, found, i, error));
  return SONDE_OK;
}

typedef struct {
  const sonde_estimation *estimation;
  sonde_request request;
  sonde_objective objective;
} counter;

static sonde_status evaluate(void *content, const double *design, double *values, double *root_gradient, sonde_ess *ess,
                             sonde_error *error)
{
  counter *c = content;
  sonde_estimate found;
  SONDE_SCRATCH(pool);
  (void)ess;
  if (root_gradient)
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "leaks are detected by whole wells, so this objective has no weights or gradient; ask for a plan");
  c->request.design = design;
  SONDE_TRY(estimate(c->estimation, &c->request, &pool, &found, error));
  *values = *found.values;
  return SONDE_OK;
}

static void smooth(void *content, double smoothing)
{
  (void)content, (void)smoothing;
}

static sonde_status open_surrogate(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                                   sonde_surrogate *surrogate, sonde_error *error)
{
  counter *c = sonde_pool_take(pool, 1, 1, sizeof *c);
  if (!c) return sonde_out_of_memory(error);
  *c = (counter){e, {&c->objective, 1, .subset = request->subset}, *request->objectives};
  *surrogate = (sonde_surrogate){evaluate, smooth, .content = c};
  return SONDE_OK;
}

static const char *needs_flows(const sonde_estimation *e, bool named)
{
  (void)named;
  return e->problem.scenarios.realizations ? NULL : "scenarios that name their realisations";
}

static const char *needs_nothing(const sonde_estimation *e, bool named)
{
  (void)e, (void)named;
  return NULL;
}

const sonde_estimator_type sonde_scenarios_estimator = {"scenarios",
                                                        "none",
                                                        "counts the leaks in flows that the search did not use",
                                                        .needs = needs_flows,
                                                        .estimate = estimate,
                                                        open_surrogate,
                                                        .search_half = 1,
                                                        .serves = SONDE_SCENARIOS};
const sonde_estimator_type sonde_table_estimator = {"table",
                                                    "none",
                                                    "takes the table of scenarios whole, as if there were no others",
                                                    .needs = needs_nothing,
                                                    .estimate = estimate,
                                                    open_surrogate,
                                                    .exact = true,
                                                    .serves = SONDE_SCENARIOS};
