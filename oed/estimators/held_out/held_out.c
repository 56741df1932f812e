/* The estimator for an uncertain flow. A prediction's standard deviation is the root-mean-square error of the ensemble
   Kalman update on flows that it has not seen, and the standard errors count flows, not runs. */
#include "oed/estimators/approximation.h"
#include "oed/estimators/decision.h"
#include "oed/inference/cross_validation.h"
#include "oed/risk/score.h"

typedef struct {
  const sonde_estimation *estimation;
  const sonde_ensemble *runs;
  const double *residuals, *receptor_weights;
  double *shares; /* by run: of those that are scored, or 0 */
  sonde_pool *pool;
} trial;

/* Writes each receptor's mean loss. Unless NULL, `slopes` are the value's derivatives by those, and the flows'
   influence values are written. */
static void average(const trial *t, const double *losses, double *means, const double *slopes, double *influence)
{
  const size_t Q = t->runs->receptor_count;
  for (size_t i = 0; i < t->runs->count * Q; i++)
    if (slopes)
      influence[sonde_ensemble_group(t->runs, i / Q)] += slopes[i % Q] * t->shares[i / Q] * (losses[i] - means[i % Q]);
    else
      means[i % Q] += t->shares[i / Q] * losses[i];
}

/* A receptor is taken to be over its threshold where a normal posterior would have it so. */
static sonde_status classify(const trial *t, const sonde_objective *objective, const double *variances, double *value,
                             double *influence, sonde_error *error)
{
  const size_t Q = t->runs->receptor_count;
  const double weight = objective->deviation.parameter, margin = sonde_normal_quantile(weight / (1 + weight));
  double *losses = sonde_pool_doubles(t->pool, t->runs->count, Q);
  sonde_decision decision;
  SONDE_TRY(
      sonde_decision_open(&t->estimation->posterior, NULL, objective, t->receptor_weights, t->pool, &decision, error));
  for (size_t i = 0; i < t->runs->count * Q; i++) {
    const double excess = t->runs->predictions[i / Q][i % Q] - t->estimation->posterior.thresholds[i % Q];
    const bool called = excess - t->residuals[i] + margin * sqrt(variances[i % Q]) > 0;
    losses[i] = excess > 0 ? weight * !called : called;
  }
  average(t, losses, decision.chances, NULL, NULL);
  *value = sonde_decision_risk(&decision);
  average(t, losses, decision.chances, decision.slopes, influence);
  return SONDE_OK;
}

/* Information is that of the normal approximation, which is an upper bound. Its error is from two resamples of the
 * flows. */
static sonde_status inform(const trial *t, sonde_request request, double *value, double *influence, sonde_error *error)
{
  double values[3];
  for (size_t i = 0; i < SONDE_LENGTH(values); i++) {
    sonde_surrogate surrogate;
    SONDE_SCRATCH(pool);
    request.subset.resample = i;
    SONDE_TRY(sonde_gaussian_surrogate(t->estimation, &request, &pool, &surrogate, error));
    SONDE_TRY(surrogate.evaluate(surrogate.content, request.design, &values[i], NULL, NULL, error));
    if (i) influence[i] = (values[i] - *values) / sqrt(2);
  }
  *value = *values;
  return SONDE_OK;
}

static sonde_status score(const trial *t, const sonde_request *request, sonde_estimate *found, sonde_error *error)
{
  const size_t Q = t->runs->receptor_count;
  double *squares = sonde_pool_doubles(t->pool, t->runs->count, Q), *variances, *slopes;
  sonde_scorer scorer = sonde_scorer_make(Q, t->receptor_weights, 0, t->pool);
  sonde_levels *levels;
  SONDE_POOL_ARRAYS(t->pool, Q, 1, &variances, &slopes);
  SONDE_TRY(sonde_objectives_resolve(request->objectives, request->count, t->pool, &levels, error));
  for (size_t i = 0; i < t->runs->count * Q; i++) squares[i] = t->residuals[i] * t->residuals[i];
  average(t, squares, variances, NULL, NULL);
  for (size_t j = 0; j < Q; j++) found->stds[j] = sqrt(variances[j]);
  for (size_t i = 0; i < request->count; i++) {
    const sonde_objective *objective = &request->objectives[i];
    double *influence = found->influence + i * found->influence_count;
    if (objective->kl) {
      const sonde_request one = {objective, 1, request->subset, .design = request->design};
      SONDE_TRY(inform(t, one, &found->values[i], influence, error));
    } else if (sonde_objective_classifies(objective)) {
      SONDE_TRY(classify(t, objective, variances, &found->values[i], influence, error));
    } else {
      found->values[i] = sonde_score_normal(&scorer, &levels[i], variances);
      for (size_t j = 0; j < Q; j++)
        slopes[j] = variances[j] > 0 ? sonde_score_by_log_std(&scorer, j) / (2 * variances[j]) : 0;
      average(t, squares, variances, slopes, influence);
    }
  }
  return SONDE_OK;
}

/* The regression may learn from all other flows, but only those of the request's half are scored. */
static sonde_status estimate(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                             sonde_estimate *found, sonde_error *error)
{
  const sonde_ensemble *runs = &e->posterior.runs;
  const size_t K = runs->candidate_count, Q = runs->receptor_count, half = request->subset.half;
  SONDE_SCRATCH(scratch);
  sonde_regressor *regressors = sonde_pool_take(&scratch, K, 1, sizeof *regressors);
  double *scored = sonde_pool_doubles(&scratch, runs->count, 1);
  sonde_validated validated = {K, .count = Q};
  size_t count = 0;
  *found = sonde_estimate_make(request->count, runs->realization_count, Q, pool);
  if (scratch.failed || pool->failed) return sonde_out_of_memory(error);
  for (size_t k = 0; k < K; k++)
    if (request->design[k] > 0 && isfinite(e->posterior.model.future[k].noise))
      regressors[count++] = (sonde_regressor){k, request->design[k], e->posterior.model.future[k].limit, 0};
  SONDE_TRY(sonde_cross_validate(&e->posterior, count, regressors, e->seed, &scratch, &validated, error));
  for (size_t n = 0; n < runs->count; n++) scored[n] = !half || sonde_ensemble_group(runs, n) % 2 == half - 1;
  const trial t = {e,
                   runs,
                   validated.residuals,
                   sonde_pool_probabilities(&scratch, Q, e->problem.samples.receptor_weights),
                   sonde_pool_probabilities(&scratch, runs->count, scored),
                   &scratch};
  found->diagnostics =
      (sonde_estimate_diagnostics){.runs = (double)runs->realization_count / (half ? 2 : 1), .of_flows = 1};
  return score(&t, request, found, error);
}

static const char *needs(const sonde_estimation *e, bool named)
{
  (void)named;
  return e->problem.realizations ? NULL : "realisations of an uncertain flow";
}

const sonde_estimator_type sonde_held_out_estimator = {
    "held_out",        "regression", "predicts each flow from the others, for a design that was chosen without it",
    "mixture",         needs,        .estimate = estimate,
    .regresses = true, .folds = 2,   .serves = SONDE_UNCERTAIN_FLOW};
