/* A posterior's own spread cannot be trusted, but the error of its mean on a run that it has not seen can. So the
   spreads are scaled until their mean square is that error's, which no true posterior exceeds. The slopes of the
   regression have seen every run, and as in any regression the error is enlarged by the degrees of freedom that they
   used. */
#include "oed/estimators/mixture/mixture.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "oed/estimators/mixture/kernel_density.h"
#include "oed/risk/score.h"

enum { FEWEST_TO_BLUR = 200, MOST_BLURRED_RANK = 60 };

typedef struct {
  const sonde_request *request;
  sonde_regression fit;
  sonde_held_out predictive, informative; /* the best for the predictions, and for the information */
  const double *receptor_weights;
  double left;    /* the share of the degrees of freedom that the slopes have not used */
  double caution; /* widens the errors of few runs, whose intervals are long on one side */
  double *excess; /* Q: the share of each spread that may be due to curvature alone */
  double plain_evidence;
  bool blurred, predictive_blurred, heavy;
  sonde_pool *pool;
} assessor;

/* Regression on all runs, with the noise averaged in closed form. */
static sonde_status regress(assessor *a, sonde_error *error)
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
static double advantage(const assessor *a, const sonde_held_out *own, const sonde_held_out *plain, bool information,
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

static sonde_status try_widths(assessor *a, sonde_error *error)
{
  static const double widths[] = {0.7, 0.45, 0.25, 0.1};
  double best[2] = {0}, gain;
  sonde_held_out plain, blurred;
  SONDE_TRY(sonde_kernel_density_hold_out(&a->fit, 1, a->request->seed, a->pool, &plain, error));
  for (size_t i = 0; i < SONDE_LENGTH(widths); i++) {
    bool promising = false;
    SONDE_TRY(sonde_kernel_density_hold_out(&a->fit, widths[i], a->request->seed, a->pool, &blurred, error));
    for (int information = 0; information < 2; information++) {
      const double significance = advantage(a, &blurred, &plain, information, &gain);
      promising |= gain > best[information];
      if (significance < 2.5 || gain <= best[information]) continue;
      best[information] = gain;
      *(information ? &a->informative : &a->predictive) = blurred;
      a->blurred = true;
      a->predictive_blurred |= !information;
    }
    if (!promising) break;
  }
  return SONDE_OK;
}

/* Scales the variances, and turns each error into its run's pull on the logarithm of the spread. */
static void calibrate(const assessor *a, const double *weights, sonde_estimate *found)
{
  const sonde_held_out *held = &a->predictive;
  const size_t Q = a->fit.Q;
  for (size_t j = 0; j < Q; j++) {
    const double error = cblas_ddot(held->count, weights, 1, held->errors + j, Q),
                 own = cblas_ddot(held->count, weights, 1, held->variances + j, Q);
    double prior = 0;
    for (size_t n = 0; n < a->fit.runs; n++) prior += a->fit.weights[n] * pow(a->fit.predictions[n * Q + j], 2);
    if (!(error > 0 && own > 0)) continue;
    cblas_dscal(held->count, fmin(error / a->left, prior / (1 - 1 / a->fit.size)) / own, held->variances + j, Q);
    for (size_t n = 0; n < held->count; n++) {
      held->errors[n * Q + j] = a->caution * weights[n] * (held->errors[n * Q + j] / error - 1) / 2;
      found->stds[j] += weights[n] * sqrt(held->variances[n * Q + j]);
    }
    /* Few runs can look alike by chance, and many still leave the bias of the slopes. */
    const double length = cblas_dnrm2(held->count, held->errors + j, Q),
                 least = a->fit.size < FEWEST_TO_BLUR ? a->caution * sqrt(0.4 / a->fit.size)
                                                      : (2 + a->fit.fitted) / a->fit.size;
    if (length > 0 && length < least) cblas_dscal(held->count, least / length, held->errors + j, Q);
  }
}

static sonde_status score_spreads(const assessor *a, const sonde_levels *levels, const double *weights, double *value,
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
      slopes[j] += (a->predictive_blurred ? seeds[n] : weights[n]) * sonde_score_by_log_std(&scorer, j);
  }
  cblas_dgemv(CblasRowMajor, CblasNoTrans, N, Q, 1, held->errors, Q, slopes, 1, 0, influence, 1);
  influence[a->fit.runs] = cblas_ddot(Q, slopes, 1, a->excess, 1);
  return SONDE_OK;
}

/* A sample's covariance has too small a determinant, by about the square of its rank over twice its size. */
static void score_information(const assessor *a, double *value, double *influence)
{
  const sonde_held_out *held = &a->informative;
  const double *weights = a->fit.weights, total = cblas_dasum(held->count, weights, 1), p = a->fit.fitted;
  const double mean = cblas_ddot(held->count, weights, 1, held->evidence, 1) / total;
  for (size_t n = 0; n < held->count; n++) influence[n] = a->caution * weights[n] / total * (held->evidence[n] - mean);
  influence[a->fit.runs] = mean - a->plain_evidence;
  *value = mean - p * (p + 3) / (4 * a->fit.size);
}

/* The residuals are a sum of squares with uneven weights, whose degrees of freedom are Satterthwaite's. */
static double count_freedom(assessor *a)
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
  return freedom;
}

static sonde_status appraise(assessor *a, sonde_estimate *found, sonde_error *error)
{
  found->freedom = count_freedom(a);
  found->runs = a->fit.size;
  SONDE_TRY(regress(a, error));
  if (a->fit.size >= FEWEST_TO_BLUR && a->fit.rank && a->fit.rank <= MOST_BLURRED_RANK) SONDE_TRY(try_widths(a, error));
  found->nonlinear = a->blurred || a->heavy;
  const double *weights = sonde_pool_probabilities(a->pool, a->predictive.count, a->fit.weights);
  if (!weights) return sonde_out_of_memory(error);
  calibrate(a, weights, found);
  a->excess = sonde_pool_doubles(a->pool, a->fit.Q, 1);
  if (!a->excess) return sonde_out_of_memory(error);
  if (found->nonlinear) SONDE_TRY(sonde_regression_local_stds(&a->fit, a->pool, a->excess, error));
  for (size_t j = 0; j < a->fit.Q && found->nonlinear; j++)
    a->excess[j] = found->stds[j] > 0 ? fabs(1 - a->excess[j] / found->stds[j]) : 0;
  for (size_t i = 0; i < a->request->count; i++) {
    sonde_levels levels;
    double *influence = found->influence + i * found->influence_count;
    SONDE_TRY(sonde_objective_resolve(&a->request->objectives[i], &levels, error));
    if (levels.kl)
      score_information(a, &found->values[i], influence);
    else
      SONDE_TRY(score_spreads(a, &levels, weights, &found->values[i], influence, error));
  }
  return SONDE_OK;
}

sonde_status sonde_mixture_appraise(const sonde_ensemble *ensemble, const double *receptor_weights,
                                    const sonde_request *request, sonde_pool *pool, sonde_estimate *estimate,
                                    sonde_error *error)
{
  SONDE_TRY(sonde_check_design(ensemble->candidate_count, request->design, error));
  sonde_pool scratch = {0};
  assessor a = {.request = request,
                .receptor_weights = sonde_pool_probabilities(&scratch, ensemble->receptor_count, receptor_weights),
                .pool = &scratch};
  sonde_status status = sonde_regression_fit(ensemble, request->design, &scratch, &a.fit, error);
  *estimate = sonde_estimate_make(request->count, a.fit.runs + 1, ensemble->receptor_count, pool);
  if (status == SONDE_OK && a.fit.size < 1.5)
    status = sonde_fail(error, SONDE_BAD_INPUT,
                        "nearly all of the samples' weight is on one of them; give more, with even weights");
  if (status == SONDE_OK) status = pool->failed ? sonde_out_of_memory(error) : appraise(&a, estimate, error);
  sonde_pool_release(&scratch);
  return status;
}
