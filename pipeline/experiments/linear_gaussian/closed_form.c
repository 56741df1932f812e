/* The objectives whose expectation over the data is known too. */
#include "pipeline/experiments/linear_gaussian/covariance.h"

sonde_status sonde_linear_gaussian_value(const sonde_linear_gaussian *model, const sonde_objective *objective,
                                         const double *design, double *value, sonde_error *error)
{
  sonde_covariance c;
  SONDE_TRY(sonde_covariance_factor(model, design, &c, error));
  if (objective->kl) { /* −½ log det(Σ / Σ*) */
    *value = 0;
    for (size_t d = 0; d < c.size; d++) *value -= log(model->prior_std * c.factor[d * c.size + d]);
    return SONDE_OK;
  }
  const sonde_risk risk = objective->data_risk;
  if (model->receptor_count != 1 || objective->deviation.kind != SONDE_DEVIATION_STD ||
      risk.kind == SONDE_RISK_ENTROPIC)
    return sonde_fail(error, SONDE_BAD_INPUT, "this objective has no closed form; U1, U3, U6 and KL have one");

  double at_origin[SONDE_MAX_DEGREE + 1] = {0};
  sonde_covariance_with(&c, 0, at_origin);
  const double explained = fmax(model->prior_std * model->prior_std - at_origin[0], 0); /* the variance of ψᵀμ */
  *value = sonde_lognormal_std(at_origin[0]) * exp(explained / 2);
  if (risk.kind == SONDE_RISK_SAFETY) *value *= 1 + risk.parameter * sqrt(expm1(explained));
  if (risk.kind == SONDE_RISK_AVAR && risk.parameter > 0)
    *value *= sonde_normal_cdf(sqrt(explained) - sonde_normal_quantile(risk.parameter)) / (1 - risk.parameter);
  return SONDE_OK;
}
