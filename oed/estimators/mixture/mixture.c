/* The estimator for samples alone, however informative the data: linear regression, or a Gaussian mixture (West, 1993)
   where that predicts better, calibrated by leave-one-out cross-validation (Stone, 1974).

   A posterior's own variance cannot be trusted, but the error of its mean on a run that it has not seen can. So the
   variances are scaled until their mean is that error's mean square, which no true posterior exceeds. The slopes of the
   regression have seen every run, so the error is enlarged by the degrees of freedom that they used. */
#include <cblas.h>
#include <math.h>

#include "oed/estimators/decision.h"
#include "oed/estimators/estimator.h"
#include "oed/estimators/mixture/regression.h"
#include "oed/risk/score.h"

enum { FEWEST_RUNS = 8, FEWEST_TO_MIX = 200, MOST_MIXED_RANK = 60 };

typedef struct {
  uint64_t seed;
  sonde_regression fit;
  sonde_held_out predictive, informative; /* the best for the predictions, and for the information */
  const double *receptor_weights;
  double left;    /* the share of the degrees of freedom that the slopes have not used */
  double caution; /* widens the errors of few runs, whose intervals are long on one side */
  double *excess; /* Q: the share of each standard deviation that may be due to curvature alone */
  double plain_evidence;
  bool mixed, predictive_mixed, heavy;
  sonde_pool *pool;
} calibration;

/* Regression on all runs, with the noise averaged in closed form. */
static sonde_status regress(calibration *a, sonde_error *error)
{
  const sonde_regression *fit = &a->fit;
  const size_t N = fit->runs, r = fit->rank, Q = fit->Q;
  double *slopes = sonde_pool_doubles(a->pool, r, Q), *within = sonde_pool_doubles(a->pool, Q, 1),
         *noise = sonde_pool_doubles(a->pool, Q, 1);
  const sonde_held_out found = a->predictive = a->informative = (sonde_held_out){
      N, sonde_pool_doubles(a->pool, N, Q), sonde_pool_doubles(a->pool, N, Q), sonde_pool_doubles(a->pool, N, 1)};
  if (a->pool->failed) return sonde_out_of_memory(error);
  sonde_regression_slopes(fit, 1, slopes, within);
  double information = 0;
  for (size_t i = 0; i < r; i++) information += log1p(fit->variances[i]) / 2;
  for (size_t j = 0; j < Q; j++) noise[j] = cblas_ddot(r, slopes + j, Q, slopes + j, Q);
  for (size_t n = 0; n < N; n++) {
    const double *f = fit->components + n * r;
    found.evidence[n] = fit->fitted / 2 - information;
    for (size_t i = 0; i < r; i++) found.evidence[n] -= f[i] * f[i] / (1 + fit->variances[i]) / 2;
    for (size_t j = 0; j < Q; j++) {
      found.errors[n * Q + j] = noise[j] + pow(fit->predictions[n * Q + j] - cblas_ddot(r, f, 1, slopes + j, Q), 2);
      found.variances[n * Q + j] = within[j];
    }
  }
  a->plain_evidence = cblas_ddot(N, fit->weights, 1, found.evidence, 1);
  /* A normal error's square has a variance of 2, and the mean of its square an error of √(96 / N). */
  for (size_t j = 0; j < Q; j++) {
    double fourth = 0;
    for (size_t n = 0; n < N && within[j] > 0; n++)
      fourth += fit->weights[n] * pow(found.errors[n * Q + j] / within[j], 2);
    a->heavy |= a->receptor_weights[j] > 0 && fourth > 3.4 + 4 * sqrt(24 / fit->size);
  }
  return SONDE_OK;
}

/* By how many standard errors one width does better than regression on the same runs and noise, and by how much. */
static double advantage(const calibration *a, const sonde_held_out *own, const sonde_held_out *plain, bool information,
                        double *gain)
{
  const size_t Q = a->fit.Q;
  double square = *gain = 0;
  for (size_t n = 0; n < own->count; n++) {
    double difference = information ? own->evidence[n] - plain->evidence[n] : 0;
    for (size_t j = 0; j < Q && !information; j++)
      if (plain->variances[j] > 0)
        difference +=
            a->receptor_weights[j] * (plain->errors[n * Q + j] - own->errors[n * Q + j]) / sqrt(plain->variances[j]);
    *gain += a->fit.weights[n] * difference;
    square += pow(a->fit.weights[n] * difference, 2);
  }
  return square > 0 ? *gain / sqrt(square) : 0;
}

static sonde_status try_widths(calibration *a, sonde_error *error)
{
  static const double widths[] = {0.7, 0.45, 0.25, 0.1};
  double best[2] = {0}, gain;
  sonde_held_out plain, mixed;
  SONDE_TRY(sonde_kernel_density_hold_out(&a->fit, 1, a->seed, a->pool, &plain, error));
  for (size_t i = 0; i < SONDE_LENGTH(widths); i++) {
    bool promising = false;
    SONDE_TRY(sonde_kernel_density_hold_out(&a->fit, widths[i], a->seed, a->pool, &mixed, error));
    for (int information = 0; information < 2; information++) {
      const double significance = advantage(a, &mixed, &plain, information, &gain);
      promising |= gain > best[information];
      if (significance < 2.5 || gain <= best[information]) continue;
      best[information] = gain;
      *(information ? &a->informative : &a->predictive) = mixed;
      a->mixed = true;
      a->predictive_mixed |= !information;
    }
    if (!promising) break;
  }
  return SONDE_OK;
}

/* Scales the variances, and turns each error into its run's influence on the logarithm of the standard deviation. */
static void calibrate(const calibration *a, const double *weights, sonde_estimate *found)
{
  const sonde_held_out *held = &a->predictive;
  const size_t Q = a->fit.Q;
  for (size_t j = 0; j < Q; j++) {
    const double error = cblas_ddot(held->count, weights, 1, held->errors + j, Q),
                 own = cblas_ddot(held->count, weights, 1, held->variances + j, Q);
    const double prior = a->fit.prior_variances[j];
    if (!(error > 0 && own > 0)) continue;
    cblas_dscal(held->count, fmin(error / a->left, prior / (1 - 1 / a->fit.size)) / own, held->variances + j, Q);
    for (size_t n = 0; n < held->count; n++) {
      held->errors[n * Q + j] = a->caution * weights[n] * (held->errors[n * Q + j] / error - 1) / 2;
      found->stds[j] += weights[n] * sqrt(held->variances[n * Q + j]);
    }
    /* Few runs can look alike by chance, and many still leave the bias of the slopes. */
    const double length = cblas_dnrm2(held->count, held->errors + j, Q),
                 least = a->fit.size < FEWEST_TO_MIX ? a->caution * sqrt(0.4 / a->fit.size)
                                                     : (2 + a->fit.fitted) / a->fit.size;
    if (length > 0 && length < least) cblas_dscal(held->count, least / length, held->errors + j, Q);
  }
}

static sonde_status score_stds(const calibration *a, const sonde_levels *levels, const double *weights, double *value,
                               double *influence, sonde_error *error)
{
  const sonde_held_out *held = &a->predictive;
  const size_t N = held->count, Q = a->fit.Q;
  sonde_scorer scorer = sonde_scorer_make(Q, a->receptor_weights, N, a->pool);
  double *values = sonde_pool_doubles(a->pool, N, 1), *seeds = sonde_pool_doubles(a->pool, N, 1),
         *slopes = sonde_pool_doubles(a->pool, Q, 1);
  if (a->pool->failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < N; n++) values[n] = sonde_score_normal(&scorer, levels, held->variances + n * Q);
  *value = sonde_measure_risk(
      &levels->data_risk,
      &(sonde_distribution){.count = N, .values = values, .probability = weights, .scratch = scorer.atoms}, seeds);
  for (size_t n = 0; n < N; n++) {
    sonde_score_normal(&scorer, levels, held->variances + n * Q);
    for (size_t j = 0; j < Q; j++)
      slopes[j] += (a->predictive_mixed ? seeds[n] : weights[n]) * sonde_score_by_log_std(&scorer, j);
  }
  cblas_dgemv(CblasRowMajor, CblasNoTrans, N, Q, 1, held->errors, Q, slopes, 1, 0, influence, 1);
  influence[a->fit.runs] = cblas_ddot(Q, slopes, 1, a->excess, 1);
  return SONDE_OK;
}

/* A sample's covariance has too small a determinant, by about the square of its rank over twice its size. */
static void score_information(const calibration *a, double *value, double *influence)
{
  const sonde_held_out *held = &a->informative;
  const double *weights = a->fit.weights, total = cblas_dasum(held->count, weights, 1), p = a->fit.fitted;
  const double mean = cblas_ddot(held->count, weights, 1, held->evidence, 1) / total;
  for (size_t n = 0; n < held->count; n++) influence[n] = a->caution * weights[n] / total * (held->evidence[n] - mean);
  influence[a->fit.runs] = mean - a->plain_evidence;
  *value = mean - p * (p + 3) / (4 * a->fit.size);
}

/* The residuals are a sum of squares with uneven weights, whose degrees of freedom are Satterthwaite's. */
static void count_freedom(calibration *a)
{
  const sonde_regression *fit = &a->fit;
  double sum = fmax(fit->size - 1 - (double)fit->rank, 0), square = sum;
  for (size_t i = 0; i < fit->rank; i++) {
    sum += 1 / (1 + fit->variances[i]);
    square += pow(1 + fit->variances[i], -2);
  }
  const double freedom = sum * sum / square;
  a->left = sum / fit->size;
  a->caution = sqrt(fit->size / freedom) * (1 + 1.3 / sqrt(freedom));
}

/* `exceed` is as under a normal posterior with the standard deviation that was found, and as uncertain as that is. */
static sonde_status classify(const sonde_estimation *e, const calibration *a, const sonde_objective *objective,
                             size_t index, sonde_estimate *found, sonde_error *error)
{
  const sonde_regression *fit = &a->fit;
  sonde_decision decision;
  SONDE_TRY(sonde_decision_open(&e->posterior, NULL, objective, a->receptor_weights, a->pool, &decision, error));
  for (size_t j = 0; j < fit->Q; j++) {
    const double share = fit->prior_variances[j] > 0 ? found->stds[j] / sqrt(fit->prior_variances[j]) : 0;
    decision.chances[j] = sonde_classification_loss_normal(
        objective->deviation.parameter, sonde_threshold_score(&e->posterior, j), share, &(double){0});
  }
  const double value = sonde_decision_risk(&decision);
  cblas_dscal(found->influence_count, found->values[index] > 0 ? value / found->values[index] : 0,
              found->influence + index * found->influence_count, 1);
  found->values[index] = value;
  return SONDE_OK;
}

/* The design must not have been chosen on these runs. The influence values are by run, and then for any curvature. */
static sonde_status estimate(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                             sonde_estimate *found, sonde_error *error)
{
  SONDE_SCRATCH(scratch);
  const sonde_ensemble runs = sonde_subset_runs(e->posterior.seen, request->subset, e->seed, &scratch);
  calibration *a = &(calibration){e->seed, .pool = &scratch};
  sonde_levels *levels;
  a->receptor_weights = sonde_pool_probabilities(&scratch, runs.receptor_count, e->problem.samples.receptor_weights);
  SONDE_TRY(sonde_objectives_resolve(request->objectives, request->count, &scratch, &levels, error));
  SONDE_TRY(sonde_regression_fit(&runs, request->design, &scratch, &a->fit, error));
  *found = sonde_estimate_make(request->count, a->fit.runs + 1, runs.receptor_count, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  if (a->fit.size < 1.5)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "nearly all of the samples' weight is on one of them; give more, with even weights");
  count_freedom(a);
  SONDE_TRY(regress(a, error));
  if (a->fit.size >= FEWEST_TO_MIX && a->fit.rank && a->fit.rank <= MOST_MIXED_RANK) SONDE_TRY(try_widths(a, error));
  const bool nonlinear = a->mixed || a->heavy;
  found->diagnostics = (sonde_estimate_diagnostics){.runs = a->fit.size, nonlinear};
  const double *weights = sonde_pool_probabilities(a->pool, a->predictive.count, a->fit.weights);
  a->excess = sonde_pool_doubles(a->pool, a->fit.Q, 1);
  if (scratch.failed) return sonde_out_of_memory(error);
  calibrate(a, weights, found);
  if (nonlinear) SONDE_TRY(sonde_regression_local_stds(&a->fit, a->pool, a->excess, error));
  for (size_t j = 0; j < a->fit.Q && nonlinear; j++)
    a->excess[j] = found->stds[j] > 0 ? fabs(1 - a->excess[j] / found->stds[j]) : 0;
  for (size_t i = 0; i < request->count; i++) {
    double *influence = found->influence + i * found->influence_count;
    if (levels[i].kl)
      score_information(a, &found->values[i], influence);
    else
      SONDE_TRY(score_stds(a, &levels[i], weights, &found->values[i], influence, error));
    if (sonde_objective_classifies(&request->objectives[i]))
      SONDE_TRY(classify(e, a, &request->objectives[i], i, found, error));
  }
  return SONDE_OK;
}

static const char *needs(const sonde_estimation *e, bool named)
{
  if (!e->problem.samples.inner_count) return "samples, and this cache has a Jacobian in their place";
  const size_t runs = sonde_min(e->posterior.runs.count, named ? SIZE_MAX : e->problem.samples.inner_count);
  return runs < FEWEST_RUNS ? "at least 8 samples, and better hundreds, as fewer are too few to hold any out" : NULL;
}

const sonde_estimator_type sonde_mixture_estimator = {
    "mixture",      "regression",         "predicts each run from the others, for a design that was chosen without it",
    .needs = needs, .estimate = estimate, .regresses = true,
    .folds = 2};
