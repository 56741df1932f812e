/* The closed forms against PyApprox's, and the estimators against the closed forms. */
#include "oed/estimate.h"
#include "pipeline/experiments/linear_gaussian/exact_posterior.h"

static const char *const specs[] = {"U1", "U3", "U6", "KL"};
static const double references[] = {0.433253066900362, 0.747102125669533, 0.583497538126059, -0.772084705939618};
static const double uniform[10] = {0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1};

static void closed_forms_match_the_reference(void **state)
{
  (void)state;
  for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
    const sonde_objective objective = objective_of(specs[i], 0);
    double value = NAN;
    assert_ok(sonde_linear_gaussian_value(&SONDE_PAPERS_LINEAR_GAUSSIAN, &objective, uniform, &value, &error));
    assert_close(value, references[i], 1e-12);
  }
}

static void relative_errors(size_t size, double *root_mean_square)
{
  enum { REPLICATES = 12 };
  sonde_objective objectives[4];
  for (size_t i = 0; i < 4; i++) objectives[i] = objective_of(specs[i], 0);
  for (uint64_t replicate = 0; replicate < REPLICATES; replicate++) {
    sonde_pool pool = {0};
    sonde_samples samples;
    sonde_estimator *estimator = NULL;
    double values[4] = {0};
    assert_ok(sonde_linear_gaussian_draw(&SONDE_PAPERS_LINEAR_GAUSSIAN, SONDE_RULE_MONTE_CARLO, 1, replicate, size,
                                         size, &pool, &samples, &error));
    assert_ok(sonde_estimator_create(&samples, objectives, 4, NULL, &estimator, &error));
    assert_ok(sonde_estimator_values(estimator, uniform, values, NULL, &error));
    for (size_t i = 0; i < 4; i++)
      root_mean_square[i] = hypot(root_mean_square[i], (values[i] / references[i] - 1) / sqrt(REPLICATES));
    sonde_estimator_destroy(&estimator);
    sonde_pool_release(&pool);
  }
}

/* Sixty-four times the samples should give an eighth of the error. */
static void the_estimator_converges(void **state)
{
  (void)state;
  double coarse[4] = {0}, fine[4] = {0};
  relative_errors(100, coarse);
  relative_errors(6400, fine);
  for (size_t i = 0; i < 4; i++) assert_true(fine[i] < coarse[i] / 3 && fine[i] < 0.05);
}

static void the_exact_posterior_has_the_closed_form_and_its_gradient(void **state)
{
  (void)state;
  sonde_linear_gaussian model = SONDE_PAPERS_LINEAR_GAUSSIAN;
  sonde_pool pool = {0};
  sonde_samples samples;
  sonde_exact_posterior problem = {&model, &samples, objective_of("U1", 0)};
  double value = NAN, above = NAN, below = NAN, gradient[10] = {0}, unused[10];
  assert_ok(sonde_linear_gaussian_draw(&model, SONDE_RULE_HALTON, 1, 0, 20000, 1, &pool, &samples, &error));
  assert_ok(sonde_exact_posterior_estimate(&problem, uniform, &value, gradient, &error));
  assert_close(value, references[0], 5e-4);

  model.receptor_count = 17;
  problem.objective = objective_of("U2", 100);
  assert_ok(sonde_linear_gaussian_draw(&model, SONDE_RULE_MONTE_CARLO, 1, 0, 100, 1, &pool, &samples, &error));
  assert_ok(sonde_exact_posterior_estimate(&problem, uniform, &value, gradient, &error));
  for (size_t k = 0; k < 10; k++) {
    double design[10];
    for (size_t l = 0; l < 10; l++) design[l] = l == k ? pow(sqrt(0.1) + 1e-6, 2) : 0.1;
    assert_ok(sonde_exact_posterior_estimate(&problem, design, &above, unused, &error));
    design[k] = pow(sqrt(0.1) - 1e-6, 2);
    assert_ok(sonde_exact_posterior_estimate(&problem, design, &below, unused, &error));
    assert_close(gradient[k], (above - below) / 2e-6, 1e-7);
  }
  sonde_pool_release(&pool);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(closed_forms_match_the_reference),
                                     cmocka_unit_test(the_estimator_converges),
                                     cmocka_unit_test(the_exact_posterior_has_the_closed_form_and_its_gradient)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
