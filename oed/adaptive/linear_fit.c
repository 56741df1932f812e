#include "oed/adaptive/linear_fit.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

enum { MAX_COMPONENTS = 24, MIN_ROWS = 200, MAX_ENTRIES = 400000 };

static void evaluate(const sonde_model *model, size_t rows, const double *parameters, size_t count,
                     const size_t *outputs, double *values, double *scratch)
{
  (void)scratch;
  const size_t D = model->parameter_count;
  for (size_t i = 0; i < count; i++)
    cblas_dgemv(CblasRowMajor, CblasNoTrans, rows, D, 1, parameters, D, (const double *)model->context + outputs[i] * D,
                1, 0, values + i * rows, 1);
}

/* Writes one output over the chosen rows, centred, weighted and of length 1, and returns its standard deviation. */
static double standardize(const sonde_samples *s, size_t output, size_t count, const size_t *rows,
                          const double *weights, double *column)
{
  const size_t K = s->candidate_count;
  double mean = 0;
  for (size_t i = 0; i < count; i++) {
    column[i] = output < K ? s->inner_observations[rows[i] * K + output]
                           : s->inner_predictions[rows[i] * s->receptor_count + output - K];
    mean += weights[i] * (column[i] - column[0]);
  }
  for (size_t i = count; i-- > 0;) column[i] = sqrt(weights[i]) * (column[i] - column[0] - mean);
  const double deviation = cblas_dnrm2(count, column, 1);
  if (deviation > 0) cblas_dscal(count, 1 / deviation, column, 1);
  return deviation;
}

sonde_status sonde_linear_fit(const sonde_samples *s, sonde_pool *pool, sonde_model *model, sonde_error *error)
{
  const size_t outputs = s->candidate_count + s->receptor_count;
  const size_t most = sonde_min(s->inner_count, sonde_max(MIN_ROWS, MAX_ENTRIES / outputs));
  size_t count = 0, *rows = sonde_pool_take(pool, most, 1, sizeof *rows);
  double *weights = sonde_pool_doubles(pool, most, 1), *table = sonde_pool_doubles(pool, outputs, most);
  double *deviations = sonde_pool_doubles(pool, outputs, 1), *singular = sonde_pool_doubles(pool, most, 2);
  double *slopes = sonde_pool_doubles(pool, outputs, MAX_COMPONENTS);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < s->inner_count && count < most; n++) {
    rows[count] = n;
    weights[count] = s->inner_weights ? s->inner_weights[n] : 1;
    count += weights[count] > 0;
  }
  weights = sonde_pool_probabilities(pool, count, weights);
  if (!weights) return sonde_out_of_memory(error);
  for (size_t o = 0; o < outputs; o++) deviations[o] = standardize(s, o, count, rows, weights, table + o * count);

  /* The right singular vectors overwrite the table's first rows. */
  if (LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'N', 'O', count, outputs, table, count, singular, NULL, 1, NULL, 1,
                     singular + most))
    return sonde_fail(error, SONDE_FAILED, "the samples' principal components were not found");
  const size_t D = sonde_min(MAX_COMPONENTS, sonde_min(count, outputs));
  for (size_t o = 0; o < outputs; o++)
    for (size_t d = 0; d < D; d++) slopes[o * D + d] = deviations[o] * singular[d] * table[o * count + d];
  *model = (sonde_model){D, s->candidate_count, s->receptor_count, slopes, 0, evaluate};
  return SONDE_OK;
}
