/* Ridge regression (Hoerl and Kennard, 1970), whose penalty is the least that predicts the left-out flows about as
   well as any. Without one it is the ensemble Kalman update. */
#include "oed/inference/cross_validation.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { FOLDS = 10, MOST_FEATURES = 160, MOST_JUDGED = 32, MOST_REPEATS = 8 };

static const double penalties[] = {1e-12, 1e-4, 1e-3, 1e-2, 1e-1, 1, 10}; /* each regressor has the variance 1 */

static const double chance_gain = 0.005; /* of the error: what a penalty may gain by the luck of the folds */

typedef struct {
  const sonde_ensemble *runs;
  size_t rows, width, outputs;      /* The first column of the features is 1. */
  size_t *order, starts[FOLDS + 1]; /* the runs, fold by fold */
  double *features;                 /* (rows + 1) × width, in that order; the last row is what was measured */
  double *targets;                  /* rows × outputs */
  double *grams, *crosses;          /* for each fold, and then for all: XᵀX and XᵀY */
  double *factor, *slopes;
} regression;

static void simulate(const sonde_posterior *p, const regression *r, const sonde_regressor *regressor, sonde_draw draw,
                     double *column)
{
  const sonde_instrument *instrument = &p->model.instruments[regressor->candidate];
  const size_t repeats = isfinite(regressor->limit) ? (size_t)fmin(ceil(regressor->count), MOST_REPEATS) : 1;
  double noise[MOST_REPEATS], mean = 0, variance = 0;
  for (size_t i = 0; i < r->rows; i++) {
    const size_t n = r->order[i], k = regressor->candidate;
    const double std =
        sqrt(sonde_instrument_variance(instrument, p->runs.readings[n][k]) * (double)repeats / regressor->count);
    sonde_normal_table(SONDE_RULE_MONTE_CARLO, draw, n, 1, k * MOST_REPEATS, repeats, noise);
    column[i] = 0;
    for (size_t j = 0; j < repeats; j++)
      column[i] += sonde_censored_value(p->seen.readings[n][k] + std * noise[j], regressor->limit) / (double)repeats;
    mean += column[i] / (double)r->rows;
  }
  column[r->rows] = regressor->value;
  for (size_t i = 0; i < r->rows; i++) variance += pow(column[i] - mean, 2) / (double)r->rows;
  const double scale = variance > 1e-24 * mean * mean ? 1 / sqrt(variance) : 0;
  for (size_t i = 0; i <= r->rows; i++) column[i] = scale * (column[i] - mean);
}

/* Very many regressors are summed in groups of neighbours, which are mostly readings of one well at close times. */
static void make_features(const sonde_posterior *p, size_t count, const sonde_regressor *regressors, uint64_t seed,
                          double *column, const regression *r)
{
  const size_t groups = r->width - 1;
  for (size_t i = 0; i <= r->rows; i++) r->features[i * r->width] = 1;
  for (size_t i = 0; i < count; i++) {
    simulate(p, r, &regressors[i], (sonde_draw){seed, SONDE_STREAM_TRUTH, 3 + p->model.past_count}, column);
    cblas_daxpy(r->rows + 1, (double)groups / (double)count, column, 1, r->features + 1 + i * groups / count, r->width);
  }
}

/* Folds have flows of both parities, as either may be the half that is scored. */
static void sort_into_folds(regression *r)
{
  const size_t pairs = r->runs->realization_count >= 2 * FOLDS ? 2 : 1;
  size_t next = 0;
  for (size_t fold = 0; fold < FOLDS; fold++) {
    for (size_t n = 0; n < r->rows; n++)
      if (sonde_ensemble_group(r->runs, n) / pairs % FOLDS == fold) r->order[next++] = n;
    r->starts[fold + 1] = next;
  }
}

static void sum_products(const regression *r)
{
  const size_t w = r->width, T = r->outputs;
  for (size_t fold = 0; fold < FOLDS; fold++) {
    const size_t first = r->starts[fold], rows = r->starts[fold + 1] - first;
    const double *x = r->features + first * w;
    if (!rows) continue;
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, w, w, rows, 1, x, w, x, w, 0, r->grams + fold * w * w, w);
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, T, w, rows, 1, r->targets + first * T, T, x, w, 0,
                r->crosses + fold * T * w, w);
    cblas_daxpy(w * w, 1, r->grams + fold * w * w, 1, r->grams + FOLDS * w * w, 1);
    cblas_daxpy(T * w, 1, r->crosses + fold * T * w, 1, r->crosses + FOLDS * T * w, 1);
  }
}

/* The slopes of the last `count` outputs without one fold, or with all. */
static bool fit(const regression *r, size_t fold, double penalty, size_t count)
{
  const size_t w = r->width, skipped = (r->outputs - count) * w;
  memcpy(r->factor, r->grams + FOLDS * w * w, w * w * sizeof(double));
  memcpy(r->slopes, r->crosses + FOLDS * r->outputs * w + skipped, count * w * sizeof(double));
  if (fold < FOLDS) cblas_daxpy(w * w, -1, r->grams + fold * w * w, 1, r->factor, 1);
  if (fold < FOLDS) cblas_daxpy(count * w, -1, r->crosses + fold * r->outputs * w + skipped, 1, r->slopes, 1);
  for (size_t i = 1; i < w; i++) r->factor[i * w + i] += penalty * (double)r->rows;
  return LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'L', w, count, r->factor, w, r->slopes, w) == 0;
}

/* Writes their residuals, rows × count in the folds' order. */
static bool hold_out(const regression *r, double penalty, size_t count, double *residuals)
{
  for (size_t i = 0; i < r->rows; i++)
    memcpy(residuals + i * count, r->targets + (i + 1) * r->outputs - count, count * sizeof(double));
  for (size_t fold = 0; fold < FOLDS; fold++) {
    const size_t first = r->starts[fold], rows = r->starts[fold + 1] - first;
    if (rows && !fit(r, fold, penalty, count)) return false;
    if (rows)
      cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, count, r->width, -1, r->features + first * r->width,
                  r->width, r->slopes, r->width, 1, residuals + first * count, count);
  }
  return true;
}

/* By the receptors' errors, each over its prior standard deviation. */
static double choose_penalty(const regression *r, double *residuals)
{
  const size_t count = sonde_min(r->runs->receptor_count, MOST_JUDGED);
  double errors[SONDE_LENGTH(penalties)], least = INFINITY;
  for (size_t i = 0; i < SONDE_LENGTH(penalties); i++) {
    errors[i] = hold_out(r, penalties[i], count, residuals) ? 0 : INFINITY;
    for (size_t j = 0; j < count; j++) {
      const double prior = cblas_dnrm2(r->rows, r->targets + r->outputs - count + j, r->outputs);
      if (prior > 0) errors[i] += cblas_dnrm2(r->rows, residuals + j, count) / prior;
    }
    least = fmin(least, errors[i]);
  }
  size_t chosen = 0;
  while (chosen + 1 < SONDE_LENGTH(penalties) && !(errors[chosen] <= (1 + chance_gain) * least)) chosen++;
  return penalties[chosen];
}

sonde_status sonde_cross_validate(const sonde_posterior *p, size_t count, const sonde_regressor *regressors,
                                  uint64_t seed, sonde_pool *pool, sonde_validated *found, sonde_error *error)
{
  const sonde_ensemble *runs = &p->runs;
  const size_t N = runs->count, K = runs->candidate_count, T = found->count, w = 1 + sonde_min(count, MOST_FEATURES);
  SONDE_SCRATCH(scratch);
  regression r = {runs,
                  N,
                  w,
                  T,
                  sonde_pool_take(&scratch, N, 1, sizeof(size_t)),
                  .features = sonde_pool_doubles(&scratch, N + 1, w)};
  double *column = sonde_pool_doubles(&scratch, N + 1, 1), *means = sonde_ensemble_means(runs, N, &scratch), *residuals;
  SONDE_POOL_ARRAYS(&scratch, N, T, &r.targets, &residuals);
  SONDE_POOL_ARRAYS(&scratch, (FOLDS + 1) * w, w, &r.grams, &r.factor);
  r.crosses = sonde_pool_doubles(&scratch, (FOLDS + 1) * w, T), r.slopes = sonde_pool_doubles(&scratch, w, T);
  found->residuals = sonde_pool_doubles(pool, N, T), found->predicted = sonde_pool_doubles(pool, T, 1);
  if (scratch.failed || pool->failed) return sonde_out_of_memory(error);
  if (runs->realization_count < SONDE_FEWEST_REALIZATIONS)
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "%zu realisations of the flow are too few to hold any out; give at least %d, and better 100 or more",
        runs->realization_count, SONDE_FEWEST_REALIZATIONS);
  sort_into_folds(&r);
  make_features(p, count, regressors, seed, column, &r);
  for (size_t j = 0, output = found->first; j < T; j++, output++) {
    const double unit = output < K ? runs->noise_std[output] : 1;
    found->predicted[j] = unit * means[output];
    for (size_t i = 0; i < N; i++)
      r.targets[i * T + j] = unit * (sonde_ensemble_at(runs, r.order[i], output) - means[output]);
  }
  sum_products(&r);
  const double penalty = choose_penalty(&r, residuals);
  if (!hold_out(&r, penalty, T, residuals) || !fit(&r, FOLDS, penalty, T))
    return sonde_fail(error, SONDE_FAILED, "the regression on the readings failed; check their units and their noise");
  for (size_t i = 0; i < N; i++) memcpy(found->residuals + r.order[i] * T, residuals + i * T, T * sizeof(double));
  cblas_dgemv(CblasRowMajor, CblasNoTrans, T, w, 1, r.slopes, w, r.features + N * w, 1, 1, found->predicted, 1);
  return SONDE_OK;
}
