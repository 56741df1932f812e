/* The estimators for sharp data, against closed forms and against the prior estimator. */
#include <omp.h>

#include "estimate.h"
#include "oed/adaptive/adaptive.h"
#include "oed/adaptive/laplace.h"
#include "oed/adaptive/linear_fit.h"
#include "oed/adaptive/source_map.h"
#include "polynomial_model.h"

static void matches_the_closed_forms_however_sharp_the_data(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "U3", "U6", "KL"};
  const double totals[] = {1, 20, 1000};
  const sonde_linear_gaussian example = SONDE_PAPERS_LINEAR_GAUSSIAN;
  const sonde_model model = polynomial_model(&example);
  sonde_pool pool = {0};
  sonde_samples samples;
  assert_ok(sonde_linear_gaussian_draw(&example, SONDE_RULE_HALTON, 1, 0, 2000, 1, &pool, &samples, &error));
  for (size_t i = 0; i < 12; i++) {
    const sonde_adaptive adaptive = {&model, &samples, objective_of(specs[i % 4], 0), 400, 1};
    double design[10], exact = NAN;
    sonde_estimate found = {0};
    for (size_t k = 0; k < 10; k++) design[k] = totals[i / 4] / 10;
    assert_ok(sonde_linear_gaussian_value(&example, &adaptive.objective, design, &exact, &error));
    assert_ok(sonde_adaptive_estimate(&adaptive, design, &found, NULL, &error));
    assert_close(found.value, exact, 0.02 * fabs(exact));
    assert_true(found.ess.min > 300);
  }
  sonde_pool_release(&pool);
}

static void standard_errors_match_the_scatter(void **state)
{
  (void)state;
  enum { REPLICATES = 60 };
  const char *specs[] = {"U1", "U3", "U6", "std/mean/entropic:3"};
  const double design[10] = {2, 0, 0, 0, 3, 0, 0, 0, 0, 1};
  const sonde_linear_gaussian example = SONDE_PAPERS_LINEAR_GAUSSIAN;
  const sonde_model model = polynomial_model(&example);
  for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
    double sum = 0, square_sum = 0, claimed = 0;
    for (uint64_t r = 0; r < REPLICATES; r++) {
      sonde_pool pool = {0};
      sonde_samples samples;
      sonde_estimate found = {0};
      assert_ok(sonde_linear_gaussian_draw(&example, SONDE_RULE_MONTE_CARLO, 2, r, 200, 1, &pool, &samples, &error));
      assert_ok(sonde_adaptive_estimate(&(sonde_adaptive){&model, &samples, objective_of(specs[i], 0), 40, r}, design,
                                        &found, NULL, &error));
      sum += found.value / REPLICATES;
      square_sum += found.value * found.value / REPLICATES;
      claimed += found.standard_error * found.standard_error / REPLICATES;
      sonde_pool_release(&pool);
    }
    assert_close(sqrt(claimed / (square_sum - sum * sum)), 1, 0.3);
  }
}

enum { NODES = 700, D = 3, K = 4, Q = 2 };

/* A source on a line, read through Gaussian windows. */
static sonde_source_map line_source(sonde_pool *pool)
{
  double *modes = sonde_pool_doubles(pool, NODES, D), *response = sonde_pool_doubles(pool, K + Q, NODES);
  for (size_t p = 0; p < NODES; p++) {
    const double x = (p + 0.5) / NODES;
    for (size_t d = 0; d < D; d++) modes[p * D + d] = 0.4 * cos(M_PI * d * x) / (1 + d);
    for (size_t o = 0; o < K + Q; o++) response[o * NODES + p] = 4 * exp(-30 * pow(x - fmod(0.37 * o, 1), 2)) / NODES;
  }
  return (sonde_source_map){NODES, D, K + Q, modes, response, NULL};
}

/* With the inner loop summed directly from the full map. */
static sonde_samples sample_line(const sonde_source_map *map, const sonde_model *model, size_t inner, sonde_pool *pool)
{
  static const double noise_std[K] = {0.3, 0.2, 0.3, 0.4};
  double *observations = sonde_pool_doubles(pool, inner, K), *predictions = sonde_pool_doubles(pool, inner, Q);
  for (size_t n = 0; n < inner; n++) {
    double theta[D];
    sonde_normal_table(SONDE_RULE_HALTON, (sonde_draw){1, SONDE_STREAM_INNER, 0}, n, 1, 0, D, theta);
    for (size_t p = 0; p < NODES; p++) {
      const double *mode = map->modes + p * D,
                   source = exp(mode[0] * theta[0] + mode[1] * theta[1] + mode[2] * theta[2]);
      for (size_t o = 0; o < K + Q; o++)
        *(o < K ? &observations[n * K + o] : &predictions[n * Q + o - K]) += map->response[o * NODES + p] * source;
    }
  }
  sonde_samples samples = {
      K, Q, 0, inner, noise_std, .inner_observations = observations, .inner_predictions = predictions};
  assert_ok(sonde_model_simulate(model, (sonde_draw){1, SONDE_STREAM_OUTER, 0}, 150, pool, &samples, &error));
  return samples;
}

static void agrees_with_the_prior_estimator_where_that_is_sound(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "U4", "U5", "avar:0.8/safety:1/mean", "KL"};
  const double design[K] = {0.5, 0, 0.3, 0.2};
  sonde_pool pool = {0};
  const sonde_source_map full = line_source(&pool);
  sonde_source_map reduced = {0};
  assert_ok(sonde_source_map_reduce(&full, 0, &pool, &reduced, &error));
  assert_in_range(reduced.node_count, 1, 30);
  const sonde_model model = sonde_source_map_model(&reduced, K);
  const sonde_samples samples = sample_line(&full, &model, 8000, &pool);

  double theta[D];
  const sonde_probe probe = sonde_probe_make(&model, K, NULL, 1, &pool);
  sonde_normal_table(SONDE_RULE_HALTON, (sonde_draw){1, SONDE_STREAM_INNER, 0}, 5, 1, 0, D, theta);
  for (size_t k = 0; k < K; k++)
    assert_close(sonde_probe_evaluate(&probe, K, 1, theta)[k], samples.inner_observations[5 * K + k], 1e-4);

  for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
    const sonde_adaptive adaptive = {&model, &samples, objective_of(specs[i], 0), 2000, 1};
    const estimate prior = estimate_of(&samples, adaptive.objective, (sonde_options){0}, design);
    sonde_estimate found = {0}, serial = {0};
    assert_ok(sonde_adaptive_estimate(&adaptive, design, &found, NULL, &error));
    assert_true(prior.ess.median > 2000);
    assert_close(found.value, prior.value, 0.02 * fabs(prior.value));
#pragma omp parallel num_threads(2)
#pragma omp single
    sonde_adaptive_estimate(&adaptive, design, &serial, NULL, NULL);
    assert_true(serial.value == found.value);
  }
  sonde_pool_release(&pool);
}

static void the_guide_is_exact_for_kl_and_has_its_gradient(void **state)
{
  (void)state;
  const char *specs[] = {"KL", "U1", "U5", "avar:0.8/safety:1/entropic:2"};
  sonde_linear_gaussian example = SONDE_PAPERS_LINEAR_GAUSSIAN;
  example.receptor_count = 3;
  const sonde_model model = polynomial_model(&example);
  sonde_pool pool = {0};
  sonde_samples samples;
  assert_ok(sonde_linear_gaussian_draw(&example, SONDE_RULE_HALTON, 1, 0, 500, 1, &pool, &samples, &error));
  for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
    const sonde_objective objective = objective_of(specs[i], 0);
    double design[10] = {90, 0, 40, 0, 10, 50, 0, 0, 20, 70}, gradient[10] = {0}, value = NAN, above = NAN;
    sonde_laplace *laplace = NULL;
    sonde_estimate sampled = {0};
    assert_ok(sonde_laplace_create(&model, &samples, &objective, 192, &pool, &laplace, &error));
    assert_ok(sonde_laplace_estimate(laplace, design, &value, gradient, &error));
    assert_ok(sonde_adaptive_estimate(&(sonde_adaptive){&model, &samples, objective, 200, 1}, design, &sampled, NULL,
                                      &error));
    if (objective.kl) assert_ok(sonde_linear_gaussian_value(&example, &objective, design, &sampled.value, &error));
    assert_close(value, sampled.value, (objective.kl ? 1e-8 : 0.05) * fabs(value));
    for (size_t k = 0; k < 10; k++) {
      const double kept = design[k];
      design[k] = pow(sqrt(kept) + 1e-6, 2);
      assert_ok(sonde_laplace_estimate(laplace, design, &above, NULL, &error));
      assert_close(gradient[k], (above - value) / 1e-6, 1e-4 * norm_of(10, gradient));
      design[k] = kept;
    }
  }
  sonde_pool_release(&pool);
}

/* The example's observations are linear, so the fit must find their information. */
static void a_linear_fit_recovers_linear_observations(void **state)
{
  (void)state;
  const double design[10] = {90, 0, 40, 0, 10, 50, 0, 0, 20, 70};
  const sonde_objective kl = {.kl = true};
  sonde_pool pool = {0};
  sonde_samples samples;
  sonde_model model;
  sonde_laplace *laplace = NULL;
  double value = NAN, exact = NAN;
  assert_ok(sonde_linear_gaussian_draw(&SONDE_PAPERS_LINEAR_GAUSSIAN, SONDE_RULE_HALTON, 1, 0, 1, 4000, &pool, &samples,
                                       &error));
  assert_ok(sonde_linear_fit(&samples, &pool, &model, &error));
  assert_ok(sonde_laplace_create(&model, &samples, &kl, 1, &pool, &laplace, &error));
  assert_ok(sonde_laplace_estimate(laplace, design, &value, NULL, &error));
  assert_ok(sonde_linear_gaussian_value(&SONDE_PAPERS_LINEAR_GAUSSIAN, &kl, design, &exact, &error));
  assert_close(value, exact, 0.01);
  sonde_pool_release(&pool);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(matches_the_closed_forms_however_sharp_the_data),
                                     cmocka_unit_test(a_linear_fit_recovers_linear_observations),
                                     cmocka_unit_test(standard_errors_match_the_scatter),
                                     cmocka_unit_test(agrees_with_the_prior_estimator_where_that_is_sound),
                                     cmocka_unit_test(the_guide_is_exact_for_kl_and_has_its_gradient)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
