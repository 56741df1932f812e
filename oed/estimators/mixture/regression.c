#include "oed/estimators/mixture/regression.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

enum { ROOM = 1 << 25, FEWEST_RUNS = 2000, PAIRS = 1000, MOST_NEIGHBOURS = 20000 };
#define NEGLIGIBLE 1e-6 /* a component's variance */

static void fill_column(const sonde_ensemble *e, const sonde_regression *fit, const double *means, size_t output,
                        double scale, size_t stride, double *column)
{
  for (size_t n = 0; n < fit->runs; n++) column[n * stride] = scale * (sonde_ensemble_at(e, n, output) - means[output]);
}

/* `table` is runs × m, which LAPACK takes for its transpose. */
static bool find_components(size_t m, double *table, double *left, double *right, sonde_regression *fit)
{
  const size_t N = fit->runs, most = sonde_min(N, m);
  for (size_t n = 0; n < N; n++) cblas_dscal(m, sqrt(fit->weights[n]), table + n * m, 1);
  if (m && LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'S', m, N, table, m, fit->variances, left, m, right, most) != 0)
    return false;
  while (fit->rank < most && fit->variances[fit->rank] > sqrt(NEGLIGIBLE)) fit->rank++;
  for (size_t n = 0; n < N; n++)
    for (size_t i = 0; i < fit->rank; i++)
      table[n * fit->rank + i] = right[n * most + i] * fit->variances[i] / sqrt(fit->weights[n]);
  fit->components = table;
  return true;
}

sonde_status sonde_regression_fit(const sonde_ensemble *e, const double *design, sonde_pool *pool,
                                  sonde_regression *fit, sonde_error *error)
{
  const size_t K = e->candidate_count, Q = e->receptor_count;
  size_t m = 0;
  for (size_t k = 0; k < K; k++) m += design[k] > 0;
  const size_t N = sonde_min(e->count, sonde_max(FEWEST_RUNS, ROOM / (2 * m + Q))), most = sonde_min(N, m);
  *fit = (sonde_regression){N, 0, Q, sonde_pool_probabilities(pool, N, e->weights),
                            .predictions = sonde_pool_doubles(pool, N, Q)};
  SONDE_POOL_ARRAYS(pool, most + 1, Q, &fit->variances, &fit->covariances, &fit->prior_variances);
  const double *means = sonde_ensemble_means(e, N, pool);
  double *table = sonde_pool_doubles(pool, N, m), *left = sonde_pool_doubles(pool, most, m),
         *right = sonde_pool_doubles(pool, N, most);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t k = 0, i = 0; k < K; k++)
    if (design[k] > 0) fill_column(e, fit, means, k, sqrt(design[k]), m, table + i++);
  for (size_t j = 0; j < Q; j++) fill_column(e, fit, means, K + j, 1, Q, fit->predictions + j);
  for (size_t i = 0; i < N * Q; i++) fit->prior_variances[i % Q] += fit->weights[i / Q] * pow(fit->predictions[i], 2);
  if (!find_components(m, table, left, right, fit))
    return sonde_fail(error, SONDE_FAILED,
                      "the samples' principal components were not found; check their units and those of the noise");
  for (size_t n = 0; n < N && fit->rank; n++)
    cblas_dger(CblasRowMajor, fit->rank, Q, fit->weights[n], fit->components + n * fit->rank, 1,
               fit->predictions + n * Q, 1, fit->covariances, Q);
  for (size_t i = 0; i < fit->rank; i++) {
    fit->variances[i] *= fit->variances[i];
    fit->fitted += fit->variances[i] / (1 + fit->variances[i]);
  }
  fit->size = 1 / cblas_ddot(N, fit->weights, 1, fit->weights, 1);
  return SONDE_OK;
}

void sonde_regression_slopes(const sonde_regression *fit, double h, double *slopes, double *variances)
{
  for (size_t j = 0; j < fit->Q; j++) {
    double prior = fit->prior_variances[j], explained = 0;
    for (size_t i = 0; i < fit->rank; i++) {
      const double covariance = fit->covariances[i * fit->Q + j];
      slopes[i * fit->Q + j] = h * h * covariance / (1 + h * h * fit->variances[i]);
      explained += slopes[i * fit->Q + j] * covariance;
    }
    variances[j] = h * h * fmax(prior - explained, 1e-15 * prior);
  }
}

static size_t nearest(const sonde_regression *fit, size_t run)
{
  const double *own = fit->components + run * fit->rank;
  double least = INFINITY;
  size_t found = run;
  for (size_t n = 0; n < sonde_min(fit->runs, MOST_NEIGHBOURS); n++) {
    double distance = n == run ? INFINITY : 0;
    for (size_t i = 0; i < fit->rank && distance < least; i++)
      distance += pow(fit->components[n * fit->rank + i] - own[i], 2) / (1 + fit->variances[i]);
    if (!(distance < least)) continue;
    least = distance;
    found = n;
  }
  return found;
}

sonde_status sonde_regression_local_stds(const sonde_regression *fit, sonde_pool *pool, double *stds,
                                         sonde_error *error)
{
  const size_t r = fit->rank, Q = fit->Q, pairs = sonde_min(fit->runs, PAIRS);
  double *slopes = sonde_pool_doubles(pool, r, Q), *gaps = sonde_pool_doubles(pool, Q, 1);
  if (pool->failed) return sonde_out_of_memory(error);
  sonde_regression_slopes(fit, 1, slopes, stds);
  for (size_t n = 0; n < pairs; n++) {
    const size_t m = nearest(fit, n);
    for (size_t j = 0; j < Q; j++) {
      const double along = cblas_ddot(r, fit->components + n * r, 1, slopes + j, Q) -
                           cblas_ddot(r, fit->components + m * r, 1, slopes + j, Q);
      gaps[j] += fit->weights[n] * fabs(fit->predictions[n * Q + j] - fit->predictions[m * Q + j] - along);
    }
  }
  /* Two normal draws lie 2σ/√π apart on average. The readings' noise comes on top. */
  for (size_t j = 0; j < Q; j++)
    stds[j] = hypot(gaps[j] / cblas_dasum(pairs, fit->weights, 1) / M_2_SQRTPI, cblas_dnrm2(r, slopes + j, Q));
  return SONDE_OK;
}
