/* Each reading is predicted from the others, as if all were jointly normal: as they are or, where that is less skewed,
   after an inverse hyperbolic sine. With the precision matrix P and the deviations v, its surprise is (P v)_i / √P_ii.
   The worst is set aside, and so on. One that is below its limit predicts nothing, and can only be too low. */
#include "oed/forecast/outliers.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { MOST_RUNS = 4096, MOST_OUTLIERS = 10, MOST_AT_ONCE = 1000 };
#define FALSE_ALARM 1e-3 /* for all readings together */

typedef struct {
  const sonde_posterior *prior;
  size_t count, runs, total; /* the last counts the readings of all batches */
  const sonde_measurement *measurements;
  double *table;                  /* count × runs: centred, and times the roots of the weights */
  double *knees, *means, *slopes; /* of the transformation, or 0 for none; after it; and its slope at the reading */
  double *deviations, *products;  /* v, and P v */
  double *covariance, *precision; /* count × count */
  sonde_reading_check *fits;
} checker;

static double squeeze(double knee, double value)
{
  return knee > 0 ? asinh(value / knee) : value;
}

static double restore(double knee, double value)
{
  return knee > 0 ? knee * sinh(value) : value;
}

static double bar_for(size_t count)
{
  return -sonde_normal_quantile(FALSE_ALARM / 2 / (double)count);
}

/* Fills a reading's row and mean, and returns the size of its skewness. */
static double tabulate(const checker *c, size_t i, double knee)
{
  const sonde_ensemble *runs = &c->prior->runs;
  double *row = c->table + i * c->runs, total = 0, mean = 0, second = 0, third = 0;
  for (size_t n = 0; n < c->runs; n++) total += runs->weights[n];
  for (size_t n = 0; n < c->runs; n++)
    mean += runs->weights[n] / total * (row[n] = squeeze(knee, runs->readings[n][c->measurements[i].candidate]));
  for (size_t n = 0; n < c->runs; n++) {
    const double gap = row[n] - mean;
    row[n] = sqrt(runs->weights[n] / total) * gap;
    second += row[n] * row[n];
    third += row[n] * row[n] * gap;
  }
  c->knees[i] = knee;
  c->means[i] = mean;
  return second > 0 ? fabs(third) / pow(second, 1.5) : 0;
}

/* Few runs make the readings seem to determine each other, so each gets a share of its variance to itself. */
static void find_covariance(const checker *c)
{
  const sonde_instrument *instruments = c->prior->model.instruments;
  const size_t n = c->count;
  const double own = sonde_observation_is_normal(&c->prior->model) ? 0 : fmin((double)n / (double)c->runs, 1);
  for (size_t i = 0; i < n; i++) {
    const sonde_instrument *instrument = &instruments[c->measurements[i].candidate];
    const double value = c->measurements[i].value, knee = 3 * hypot(instrument->noise, instrument->bias);
    if (sonde_forward_is_linear(&c->prior->model.forward) || tabulate(c, i, 0) <= tabulate(c, i, knee))
      tabulate(c, i, 0);
    c->slopes[i] = c->knees[i] > 0 ? 1 / hypot(knee, value) : 1;
    c->deviations[i] = squeeze(c->knees[i], value) - c->means[i];
  }
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, n, n, c->runs, 1, c->table, c->runs, c->table, c->runs, 0,
              c->covariance, n);
  for (size_t i = 0; i < n; i++) {
    const sonde_instrument *a = &instruments[c->measurements[i].candidate];
    const double median = restore(c->knees[i], c->means[i]), value = c->measurements[i].value;
    const double level = c->knees[i] > 0 ? value : median; /* at which the relative error is taken */
    c->covariance[i * n + i] *= 1 + own + 1e-12;
    c->covariance[i * n + i] += c->slopes[i] * c->slopes[i] * sonde_instrument_variance(a, level);
    for (size_t j = 0; j < n; j++) {
      const sonde_instrument *b = &instruments[c->measurements[j].candidate];
      if (a->site == b->site) c->covariance[i * n + j] += c->slopes[i] * c->slopes[j] * a->bias * b->bias;
    }
    const double alone = c->deviations[i] / sqrt(c->covariance[i * n + i]);
    c->fits[i] = (sonde_reading_check){c->measurements[i].below ? fmin(alone, 0) : alone, .median = median};
  }
}

static void set_aside(const checker *c, size_t i)
{
  const size_t n = c->count;
  if (c->precision[i * n + i] > 0) {
    memcpy(c->products, c->precision + i * n, n * sizeof(double));
    cblas_dger(CblasRowMajor, n, n, -1 / c->products[i], c->products, 1, c->products, 1, c->precision, n);
  }
  for (size_t j = 0; j < n; j++) c->precision[i * n + j] = c->precision[j * n + i] = 0;
}

/* Predicts those that are not outliers, and returns the worst of them. */
static size_t predict(const checker *c, double *spare)
{
  const size_t n = c->count;
  size_t worst = n;
  cblas_dgemv(CblasRowMajor, CblasNoTrans, n, n, 1, c->precision, n, c->deviations, 1, 0, c->products, 1);
  for (size_t i = 0; i < n; i++) {
    const double *row = c->covariance + i * n, own = c->precision[i * n + i];
    if (c->fits[i].outlier) continue;
    double variance = own > 0 ? 1 / own : 0, gap = c->products[i] * variance;
    if (!(own > 0)) {
      cblas_dgemv(CblasRowMajor, CblasNoTrans, n, n, 1, c->precision, n, row, 1, 0, spare, 1);
      variance = fmax(row[i] - cblas_ddot(n, row, 1, spare, 1), 1e-12 * row[i]);
      gap = c->deviations[i] - cblas_ddot(n, row, 1, c->products, 1);
    }
    c->fits[i].surprise = (c->measurements[i].below ? fmin(gap, 0) : gap) / sqrt(variance);
    c->fits[i].expected = restore(c->knees[i], c->means[i] + c->deviations[i] - gap);
    if (worst == n || fabs(c->fits[i].surprise) > fabs(c->fits[worst].surprise)) worst = i;
  }
  return worst;
}

static void flag_outliers(const checker *c, double *spare)
{
  const size_t n = c->count;
  size_t worst = predict(c, spare);
  for (int round = 0; round < MOST_OUTLIERS && worst < n && fabs(c->fits[worst].surprise) > bar_for(c->total);
       round++) {
    sonde_reading_check *flagged = &c->fits[worst];
    size_t alternative = n;
    for (size_t i = 0; i < n; i++)
      if (i != worst && !c->fits[i].outlier &&
          (alternative == n || fabs(c->fits[i].surprise) > fabs(c->fits[alternative].surprise)))
        alternative = i;
    const bool close = alternative < n && pow(flagged->surprise, 2) - pow(c->fits[alternative].surprise, 2) < 6;
    flagged->outlier = true;
    set_aside(c, worst);
    worst = predict(c, spare);
    if (close && fabs(c->fits[alternative].surprise) <= bar_for(c->total)) flagged->alternative = alternative + 1;
  }
}

static sonde_status check_batch(checker *c, sonde_error *error)
{
  const size_t n = c->count;
  double *spare;
  SONDE_SCRATCH(scratch);
  SONDE_POOL_ARRAYS(&scratch, n, 1, &c->knees, &c->means, &c->slopes, &c->deviations, &c->products, &spare);
  SONDE_POOL_ARRAYS(&scratch, n, n, &c->covariance, &c->precision);
  c->table = sonde_pool_doubles(&scratch, n, c->runs);
  if (scratch.failed) return sonde_out_of_memory(error);
  find_covariance(c);
  memcpy(c->precision, c->covariance, n * n * sizeof(double));
  if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, c->precision, n) ||
      LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'L', n, c->precision, n))
    return sonde_fail(error, SONDE_BAD_INPUT, "the readings overflow; check their units and their noise");
  for (size_t i = 0; i < n * n; i++) c->precision[i] = c->precision[i % n < i / n ? i % n * n + i / n : i];
  for (size_t i = 0; i < n; i++)
    if (c->measurements[i].below) set_aside(c, i);
  flag_outliers(c, spare);
  return SONDE_OK;
}

/* Many readings are dealt into batches, so that the work grows only with their number. */
sonde_status sonde_outliers_find(const sonde_posterior *prior, size_t n, const sonde_measurement *measurements,
                                 sonde_pool *pool, sonde_reading_check **fits, sonde_error *error)
{
  const size_t batches = sonde_pieces(n, MOST_AT_ONCE);
  SONDE_SCRATCH(scratch);
  sonde_measurement *some = sonde_pool_take(&scratch, MOST_AT_ONCE, 1, sizeof *some);
  sonde_reading_check *found = sonde_pool_take(&scratch, MOST_AT_ONCE, 1, sizeof *found);
  *fits = sonde_pool_take(pool, n, 1, sizeof **fits);
  if (scratch.failed || !*fits) return sonde_out_of_memory(error);
  for (size_t first = 0; first < batches; first++) {
    checker c = {prior, 0, sonde_min(prior->runs.count, MOST_RUNS), n, some, .fits = found};
    for (size_t i = first; i < n; i += batches) some[c.count++] = measurements[i];
    const sonde_status status = check_batch(&c, error);
    for (size_t i = 0; i < c.count; i++) {
      if (found[i].alternative) found[i].alternative = first + (found[i].alternative - 1) * batches + 1;
      (*fits)[first + i * batches] = found[i];
    }
    SONDE_TRY(status);
  }
  return SONDE_OK;
}

void sonde_outliers_check_residuals(const sonde_posterior *posterior, size_t count,
                                    const sonde_measurement *measurements, sonde_reading_check *fits)
{
  sonde_reading_check worst = {0};
  size_t flagged = 0;
  for (size_t i = 0; i < count; i++) {
    const size_t k = measurements[i].candidate;
    double mean = 0, residual = 0;
    if (fits[i].outlier) return;
    for (size_t n = 0; n < posterior->runs.count; n++) {
      mean += posterior->runs.weights[n] * posterior->seen.readings[n][k];
      residual += posterior->runs.weights[n] * (measurements[i].value - posterior->seen.readings[n][k]) /
                  sqrt(sonde_instrument_variance(&posterior->model.instruments[k], posterior->runs.readings[n][k]));
    }
    if (fabs(measurements[i].below ? fmin(residual, 0) : residual) <= fabs(worst.surprise)) continue;
    worst = (sonde_reading_check){fits[i].alone, fits[i].median, residual, mean, .outlier = true};
    flagged = i;
  }
  if (count && fabs(worst.surprise) > bar_for(count)) fits[flagged] = worst;
}
