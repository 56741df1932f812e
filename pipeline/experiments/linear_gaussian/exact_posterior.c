/* With B_kj = c_kᵀΣ*ψ_j, the derivatives by u_k are −2 u_k B_kj² for s_j², and B_kj (2 u_k (g_k − c_kᵀμ) + z_k) for
   ψ_jᵀμ. */
#include "pipeline/experiments/linear_gaussian/exact_posterior.h"

#include <string.h>

#include "oed/risk/score.h"
#include "pipeline/experiments/linear_gaussian/covariance.h"

enum { PARTS = 16 };

typedef struct {
  const sonde_exact_posterior *problem;
  sonde_measure risk;
  double *root;              /* K */
  double *gain;              /* K × Q: B */
  double *smoother;          /* K × K: c_kᵀΣ*c_l */
  double *deviation, *decay; /* Q: the deviation at μ = 0, and the derivative of its logarithm by s² */
} exact_design;

static void prepare_design(const sonde_covariance *c, const double *design, exact_design *e)
{
  const sonde_linear_gaussian *model = e->problem->model;
  const size_t K = model->candidate_count, Q = model->receptor_count;
  double row[SONDE_MAX_DEGREE + 1] = {0};
  for (size_t k = 0; k < K; k++) {
    e->root[k] = sqrt(design[k]);
    sonde_covariance_with(c, sonde_even_place(k, K, 1), row);
    for (size_t j = 0; j < Q; j++)
      e->gain[k * Q + j] =
          sonde_polynomial(model->degree, row, sonde_even_place(j, Q, model->receptor_reach)) / model->noise_std;
    for (size_t l = 0; l < K; l++)
      e->smoother[k * K + l] =
          sonde_polynomial(model->degree, row, sonde_even_place(l, K, 1)) / pow(model->noise_std, 2);
  }
  for (size_t j = 0; j < Q; j++) {
    const double x = sonde_even_place(j, Q, model->receptor_reach);
    sonde_covariance_with(c, x, row);
    const double variance = sonde_polynomial(model->degree, row, x);
    e->deviation[j] = sonde_lognormal_std(variance);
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
  for (size_t j = 0; j < Q; j++) deviations[j] = e->deviation[j] * exp(deviations[j]);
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
  double *receptor_weights = sonde_pool_probabilities(pool, Q, NULL), *data[PARTS], *sums[PARTS];
  sonde_scorer scorers[PARTS];
  for (size_t part = 0; part < PARTS; part++) {
    scorers[part] = sonde_scorer_make(Q, receptor_weights, 0, pool);
    data[part] = sonde_pool_doubles(pool, K, 1);
    sums[part] = sonde_pool_doubles(pool, K + 1, 1);
  }
  if (pool->failed) return sonde_out_of_memory(error);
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
  sonde_covariance c;
  if (objective->kl || objective->deviation.kind != SONDE_DEVIATION_STD || objective->data_risk.kind != SONDE_RISK_MEAN)
    return sonde_fail(error, SONDE_BAD_INPUT, "the exact posterior serves objectives of the form std/RISK/mean");
  SONDE_TRY(sonde_objective_resolve(objective, &levels, error));
  SONDE_TRY(sonde_covariance_factor(problem->model, weights, &c, error));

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
