/* With c_k = ψ(x_k)/σ and the prior covariance Σ, the posterior has

       covariance Σ* = (Σ⁻¹ + Σ_k w_k c_k c_kᵀ)⁻¹,      mean μ = Σ* Σ_k c_k u_k a_k,

   where a_k = u_k g_k + z_k is the scaled datum. The prediction at ψ is lognormal, with the standard deviation
   exp(ψᵀμ) exp(s²/2) √(exp s² − 1) for s² = ψᵀΣ*ψ. Over the data, μ is normal with covariance Σ − Σ*. */
#pragma once

#include <math.h>

#include "pipeline/experiments/linear_gaussian/model.h"

typedef struct {
  size_t size;
  double factor[(SONDE_MAX_DEGREE + 1) * (SONDE_MAX_DEGREE + 1)]; /* Cholesky's, of the inverse of Σ* */
} sonde_covariance;

sonde_status sonde_covariance_factor(const sonde_linear_gaussian *model, const double *design, sonde_covariance *c,
                                     sonde_error *error);

/* Σ*ψ(x): the coefficients of the polynomial y ↦ ψ(y)ᵀΣ*ψ(x). */
void sonde_covariance_with(const sonde_covariance *c, double x, double *coefficients);

/* Of exp X, for a normal X with mean 0. */
static inline double sonde_lognormal_std(double variance)
{
  return exp(variance / 2) * sqrt(expm1(variance));
}
