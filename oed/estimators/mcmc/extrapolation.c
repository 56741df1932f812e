/* The bias of a mean is twice as large in half a chain, and so is the variance of a chain's noise. That noise widens
   the data sets' values, and any risk but the mean grows with their width. So a risk is written as the mean times
   1 + ρ. The mean is extrapolated as it is, and ρ by its square, which is a sum of variances. The entropic risk is a
   variance already. */
#include "oed/estimators/mcmc/extrapolation.h"

#include <cblas.h>
#include <math.h>

/* ρ and its influence values, from those of its square. Near 0 the root is steep, so there it is drawn toward 0,
   and its error reaches to the further end of the square's interval. */
static double take_root(double square, size_t sets, double *influence)
{
  const double error = cblas_dnrm2(sets, influence, 1);
  if (!(error > 0)) return sqrt(fmax(square, 0));
  const double kept = square > 0 ? square / (1 + pow(error / square, 2)) : 0, root = sqrt(kept);
  const double reach = fmax(root - sqrt(fmax(kept - 2 * error, 0)), sqrt(kept + 2 * error) - root);
  cblas_dscal(sets, reach / (1.9 * error), influence, 1);
  return root;
}

double sonde_extrapolate(const sonde_measure *risk, size_t sets, const double *values, sonde_pool *pool, double *drift,
                         double *influence)
{
  double *own = sonde_pool_doubles(pool, sets, 1), *of_square = sonde_pool_doubles(pool, sets, 1);
  sonde_distribution part = sonde_distribution_even(sets, NULL, pool);
  const double *factors = sonde_part_factors;
  double means[SONDE_PARTS], mean = 0, plain = 0, square = *drift = 0;
  if (pool->failed) return NAN;
  bool scaled = risk->family->risk_kind != SONDE_RISK_MEAN && risk->family->risk_kind != SONDE_RISK_ENTROPIC;
  for (size_t p = 0; p < SONDE_PARTS; p++) {
    means[p] = cblas_ddot(sets, part.probability, 1, values + p * sets, 1);
    mean += factors[p] * means[p];
    scaled = scaled && means[p] > 0;
  }
  if (means[SONDE_WHOLE] != 0) *drift = fabs(mean / means[SONDE_WHOLE] - 1);
  for (size_t p = 0; p < SONDE_PARTS; p++) {
    part.values = values + p * sets;
    const double value = sonde_measure_influence(risk, &part, own);
    plain += factors[p] * value;
    if (!scaled) {
      cblas_daxpy(sets, factors[p], own, 1, influence, 1);
      continue;
    }
    const double excess = value / means[p] - 1;
    square += factors[p] * excess * excess;
    for (size_t n = 0; n < sets; n++) {
      const double on_mean = (part.values[n] - means[p]) / (double)sets;
      influence[n] += factors[p] * on_mean;
      of_square[n] += factors[p] * 2 * excess * (own[n] - (1 + excess) * on_mean) / means[p];
    }
  }
  if (!scaled) return plain;
  const double excess = take_root(square, sets, of_square);
  for (size_t n = 0; n < sets; n++) influence[n] = (1 + excess) * influence[n] + mean * of_square[n];
  return mean * (1 + excess);
}
