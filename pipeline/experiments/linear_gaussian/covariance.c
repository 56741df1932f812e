#include "pipeline/experiments/linear_gaussian/covariance.h"

#include <lapacke.h>

sonde_status sonde_covariance_factor(const sonde_linear_gaussian *model, const double *design, sonde_covariance *c,
                                     sonde_error *error)
{
  const size_t D = model->degree + 1, K = model->candidate_count;
  SONDE_TRY(sonde_check_design(K, design, error));
  *c = (sonde_covariance){.size = D};
  for (size_t i = 0; i < D; i++) {
    c->factor[i * D + i] = 1 / (model->prior_std * model->prior_std);
    for (size_t j = 0; j < D; j++)
      for (size_t k = 0; k < K; k++)
        c->factor[i * D + j] +=
            design[k] * pow(sonde_even_place(k, K, 1), (double)(i + j)) / (model->noise_std * model->noise_std);
  }
  if (LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', D, c->factor, D))
    return sonde_fail(error, SONDE_FAILED, "the posterior's covariance is singular to round-off; use more noise");
  return SONDE_OK;
}

void sonde_covariance_with(const sonde_covariance *c, double x, double *coefficients)
{
  for (size_t d = 0; d < c->size; d++) coefficients[d] = pow(x, (double)d);
  LAPACKE_dpotrs(LAPACK_COL_MAJOR, 'L', c->size, 1, c->factor, c->size, coefficients, c->size);
}
