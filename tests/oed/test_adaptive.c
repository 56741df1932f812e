/* The estimators for sharp data, against closed forms and against the prior estimator. */
#include <omp.h>

#include "line_source.h"
#include "oed/adaptive/adaptive.h"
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

static void agrees_with_the_prior_estimator_where_that_is_sound(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "U4", "U5", "avar:0.8/safety:1/mean", "KL"};
  const double design[K] = {0.5, 0, 0.3, 0.2};
  sonde_pool pool = {0};
  const sonde_source_map full = line_source(&pool);
  sonde_source_map reduced = {0};
  assert_ok(sonde_source_map_reduce(&full, 0, K, noise_std, &pool, &reduced, &error));
  assert_true(reduced.node_count >= 1 && reduced.node_count <= 30);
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

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(matches_the_closed_forms_however_sharp_the_data),
                                     cmocka_unit_test(standard_errors_match_the_scatter),
                                     cmocka_unit_test(agrees_with_the_prior_estimator_where_that_is_sound)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
