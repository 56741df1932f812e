/* With c_k = ψ(x_k)/σ and the prior covariance Σ, the posterior has

       covariance Σ* = (Σ⁻¹ + Σ_k w_k c_k c_kᵀ)⁻¹,      mean μ = Σ* Σ_k c_k u_k a_k,

   where a_k = u_k g_k + z_k is the scaled datum. The prediction at ψ is lognormal, with the standard deviation
   exp(ψᵀμ) exp(s²/2) √(exp s² − 1) for s² = ψᵀΣ*ψ. Over the data, μ is normal with covariance Σ − Σ*. */
#include "oed/linear_gaussian.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "oed/estimator/score.h"

enum { MAX_TERMS = SONDE_MAX_DEGREE + 1, PARTS = 16 };

double sonde_even_place(size_t index, size_t count, double reach)
{
  return count == 1 ? 0 : reach * (2 * (double)index / (double)(count - 1) - 1);
}

static double polynomial(size_t degree, const double *coefficients, double x)
{
  double sum = 0;
  for (size_t d = degree + 1; d-- > 0;) sum = sum * x + coefficients[d];
  return sum;
}

/* ---- Samples ---- */

static void read_polynomials(const sonde_linear_gaussian *model, size_t rows, const double *parameters, size_t columns,
                             double reach, double *out)
{
  for (size_t i = 0; i < rows; i++)
    for (size_t c = 0; c < columns; c++)
      out[i * columns + c] = model->prior_std * polynomial(model->degree, parameters + i * (model->degree + 1),
                                                           sonde_even_place(c, columns, reach));
}

sonde_status sonde_linear_gaussian_draw(const sonde_linear_gaussian *model, sonde_rule rule, uint64_t seed,
                                        uint64_t replicate, size_t outer_count, size_t inner_count, sonde_pool *pool,
                                        sonde_samples *samples, sonde_error *error)
{
  const size_t K = model->candidate_count, Q = model->receptor_count, D = model->degree + 1;
  double *parameters = sonde_pool_doubles(pool, sonde_max(outer_count, inner_count), D);
  double *noise_std = sonde_pool_doubles(pool, K, 1), *noise = sonde_pool_doubles(pool, outer_count, K);
  double *outer = sonde_pool_doubles(pool, outer_count, K), *inner = sonde_pool_doubles(pool, inner_count, K);
  double *predictions = sonde_pool_doubles(pool, inner_count, Q);
  if (pool->failed) return sonde_out_of_memory(error);
  const sonde_draw outer_draw = {seed, SONDE_STREAM_OUTER, replicate},
                   inner_draw = {seed, SONDE_STREAM_INNER, replicate};

  for (size_t k = 0; k < K; k++) noise_std[k] = model->noise_std;
  sonde_normal_table(rule, outer_draw, 0, outer_count, 0, D, parameters);
  sonde_normal_table(rule, outer_draw, 0, outer_count, D, K, noise);
  read_polynomials(model, outer_count, parameters, K, 1, outer);
  sonde_normal_table(rule, inner_draw, 0, inner_count, 0, D, parameters);
  read_polynomials(model, inner_count, parameters, K, 1, inner);
  read_polynomials(model, inner_count, parameters, Q, model->receptor_reach, predictions);
  for (size_t i = 0; i < inner_count * Q; i++) predictions[i] = exp(predictions[i]);
  *samples =
      (sonde_samples){K, Q, outer_count, inner_count, noise_std, outer, noise, inner, predictions, NULL, NULL, NULL};
  return SONDE_OK;
}

/* ---- The posterior's covariance ---- */

typedef struct {
  size_t size;
  double factor[MAX_TERMS * MAX_TERMS]; /* Cholesky's, of the inverse of Σ* */
} covariance;

static sonde_status factor_posterior(const sonde_linear_gaussian *model, const double *design, covariance *c,
                                     sonde_error *error)
{
  const size_t D = model->degree + 1, K = model->candidate_count;
  SONDE_TRY(sonde_check_design(K, design, error));
  *c = (covariance){.size = D};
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

/* Σ*ψ(x): the coefficients of the polynomial y ↦ ψ(y)ᵀΣ*ψ(x). */
static void covariance_with(const covariance *c, double x, double *coefficients)
{
  for (size_t d = 0; d < c->size; d++) coefficients[d] = pow(x, (double)d);
  LAPACKE_dpotrs(LAPACK_COL_MAJOR, 'L', c->size, 1, c->factor, c->size, coefficients, c->size);
}

static double lognormal_std(double variance)
{
  return exp(variance / 2) * sqrt(expm1(variance));
}

/* ---- Closed forms ---- */

sonde_status sonde_linear_gaussian_value(const sonde_linear_gaussian *model, const sonde_objective *objective,
                                         const double *design, double *value, sonde_error *error)
{
  covariance c;
  SONDE_TRY(factor_posterior(model, design, &c, error));
  if (objective->kl) { /* −½ log det(Σ / Σ*) */
    *value = 0;
    for (size_t d = 0; d < c.size; d++) *value -= log(model->prior_std * c.factor[d * c.size + d]);
    return SONDE_OK;
  }
  const sonde_risk risk = objective->data_risk;
  if (model->receptor_count != 1 || objective->deviation.kind != SONDE_DEVIATION_STD ||
      risk.kind == SONDE_RISK_ENTROPIC)
    return sonde_fail(error, SONDE_BAD_INPUT, "this objective has no closed form; U1, U3, U6 and KL have one");

  double at_origin[MAX_TERMS] = {0};
  covariance_with(&c, 0, at_origin);
  const double explained = fmax(model->prior_std * model->prior_std - at_origin[0], 0); /* the variance of ψᵀμ */
  *value = lognormal_std(at_origin[0]) * exp(explained / 2);
  if (risk.kind == SONDE_RISK_SAFETY) *value *= 1 + risk.parameter * sqrt(expm1(explained));
  if (risk.kind == SONDE_RISK_AVAR && risk.parameter > 0)
    *value *= sonde_normal_cdf(sqrt(explained) - sonde_normal_quantile(risk.parameter)) / (1 - risk.parameter);
  return SONDE_OK;
}

/* ---- The exact posterior under a sampled outer loop ----

   With B_kj = c_kᵀΣ*ψ_j, the derivatives by u_k are −2 u_k B_kj² for s_j², and B_kj (2 u_k (g_k − c_kᵀμ) + z_k) for
   ψ_jᵀμ. */

typedef struct {
  const sonde_exact_posterior *problem;
  sonde_measure risk;
  double *root;           /* K */
  double *gain;           /* K × Q: B */
  double *smoother;       /* K × K: c_kᵀΣ*c_l */
  double *spread, *decay; /* Q: the deviation at μ = 0, and the derivative of its logarithm by s² */
} exact_design;

static void prepare_design(const covariance *c, const double *design, exact_design *e)
{
  const sonde_linear_gaussian *model = e->problem->model;
  const size_t K = model->candidate_count, Q = model->receptor_count;
  double row[MAX_TERMS] = {0};
  for (size_t k = 0; k < K; k++) {
    e->root[k] = sqrt(design[k]);
    covariance_with(c, sonde_even_place(k, K, 1), row);
    for (size_t j = 0; j < Q; j++)
      e->gain[k * Q + j] =
          polynomial(model->degree, row, sonde_even_place(j, Q, model->receptor_reach)) / model->noise_std;
    for (size_t l = 0; l < K; l++)
      e->smoother[k * K + l] = polynomial(model->degree, row, sonde_even_place(l, K, 1)) / pow(model->noise_std, 2);
  }
  for (size_t j = 0; j < Q; j++) {
    const double x = sonde_even_place(j, Q, model->receptor_reach);
    covariance_with(c, x, row);
    const double variance = polynomial(model->degree, row, x);
    e->spread[j] = lognormal_std(variance);
    e->decay[j] = 1 + 0.5 / expm1(variance);
  }
}

/* Adds data set m's value to sums[0], and its gradient to the K entries after it. `data` has room for K. */
static void add_data_set(const exact_design *e, size_t m, sonde_scorer *scorer, double *data, double *sums)
{
  const sonde_samples *s = e->problem->samples;
  const size_t K = s->candidate_count, Q = s->receptor_count;
  const double *u = e->root, *z = s->outer_noise + m * K, *signal = s->outer_observations + m * K;
  double *deviations = scorer->deviations;
  memset(deviations, 0, Q * sizeof *deviations);
  for (size_t k = 0; k < K; k++) {
    data[k] = u[k] * (u[k] * signal[k] / s->noise_std[k] + z[k]);
    for (size_t j = 0; j < Q; j++) deviations[j] += e->gain[k * Q + j] * data[k];
  }
  for (size_t j = 0; j < Q; j++) deviations[j] = e->spread[j] * exp(deviations[j]);
  sums[0] += sonde_score_receptors(scorer, &e->risk, true);

  for (size_t k = 0; k < K; k++) {
    const double *gain = e->gain + k * Q;
    double misfit = signal[k] / s->noise_std[k], slope = 0;
    for (size_t l = 0; l < K; l++) misfit -= e->smoother[k * K + l] * data[l];
#pragma omp simd reduction(+ : slope)
    for (size_t j = 0; j < Q; j++)
      slope += scorer->slopes[j] * deviations[j] * gain[j] * (2 * u[k] * (misfit - e->decay[j] * gain[j]) + z[k]);
    sums[1 + k] += slope;
  }
}

static sonde_status sum_data_sets(const exact_design *e, sonde_pool *pool, double *value, double *root_gradient,
                                  sonde_error *error)
{
  const size_t K = e->problem->samples->candidate_count, Q = e->problem->samples->receptor_count;
  const size_t M = e->problem->samples->outer_count;
  double *receptor_weights = sonde_pool_doubles(pool, Q, 1), *data[PARTS], *sums[PARTS];
  sonde_scorer scorers[PARTS];
  for (size_t part = 0; part < PARTS; part++) {
    scorers[part] = sonde_scorer_make(Q, receptor_weights, 0, pool);
    data[part] = sonde_pool_doubles(pool, K, 1);
    sums[part] = sonde_pool_doubles(pool, K + 1, 1);
  }
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t j = 0; j < Q; j++) receptor_weights[j] = 1 / (double)Q;
#pragma omp parallel for schedule(dynamic)
  for (size_t part = 0; part < PARTS; part++)
    for (size_t m = part; m < M; m += PARTS) add_data_set(e, m, &scorers[part], data[part], sums[part]);
  for (size_t i = 0; i <= K; i++) {
    double total = 0;
    for (size_t part = 0; part < PARTS; part++) total += sums[part][i];
    *(i ? &root_gradient[i - 1] : value) = total / (double)M;
  }
  return SONDE_OK;
}

sonde_status sonde_exact_posterior_estimate(void *context, const double *weights, double *value, double *root_gradient,
                                            sonde_error *error)
{
  const sonde_exact_posterior *problem = context;
  const sonde_objective *objective = &problem->objective;
  const size_t K = problem->model->candidate_count, Q = problem->model->receptor_count;
  sonde_levels levels;
  covariance c;
  if (objective->kl || objective->deviation.kind != SONDE_DEVIATION_STD || objective->data_risk.kind != SONDE_RISK_MEAN)
    return sonde_fail(error, SONDE_BAD_INPUT, "the exact posterior serves objectives of the form std/RISK/mean");
  SONDE_TRY(sonde_objective_resolve(objective, &levels, error));
  SONDE_TRY(factor_posterior(problem->model, weights, &c, error));

  sonde_pool pool = {0};
  exact_design e = {problem,
                    levels.receptor_risk,
                    sonde_pool_doubles(&pool, K, 1),
                    sonde_pool_doubles(&pool, K, Q),
                    sonde_pool_doubles(&pool, K, K),
                    sonde_pool_doubles(&pool, Q, 1),
                    sonde_pool_doubles(&pool, Q, 1)};
  if (!pool.failed) prepare_design(&c, weights, &e);
  const sonde_status status = sum_data_sets(&e, &pool, value, root_gradient, error);
  sonde_pool_release(&pool);
  return status;
}
