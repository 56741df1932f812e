/* The optimiser against known minima and the conditions for one. */
#include "estimate.h"
#include "oed/design/design.h"
#include "oed/support/minimize.h"
#include "synthetic.h"

enum { K = 12, MANY = 50, UNKNOWNS = 4 };

/* |w − target|² is least at the target's projection on the simplex. */
static sonde_status distance(void *context, const double *weights, double *value, double *root_gradient,
                             sonde_error *error)
{
  (void)error;
  const double *target = context;
  *value = 0;
  for (size_t k = 0; k < 4; k++) {
    *value += pow(weights[k] - target[k], 2);
    root_gradient[k] = 4 * sqrt(weights[k]) * (weights[k] - target[k]);
  }
  return SONDE_OK;
}

static sonde_status misleading(void *context, const double *weights, double *value, double *root_gradient,
                               sonde_error *error)
{
  SONDE_TRY(distance(context, weights, value, root_gradient, error));
  *value = -*value;
  return SONDE_OK;
}

static void finds_a_projection_or_says_that_it_failed(void **state)
{
  (void)state;
  double target[] = {0.9, 0.5, -0.3, 0.1}, weights[] = {1, 1, 1, 1}, again[] = {1, 1, 1, 1};
  const double projection[] = {0.7, 0.3, 0, 0};
  sonde_optimum optimum = {0};
  assert_ok(sonde_minimize(&(sonde_minimization){4, distance, target, 0}, weights, &optimum, &error));
  assert_true(optimum.converged);
  for (size_t k = 0; k < 4; k++) assert_close(weights[k], projection[k], 1e-4);
  assert_ok(sonde_minimize(&(sonde_minimization){4, misleading, target, 0}, again, &optimum, &error));
  assert_false(optimum.converged);
}

/* Minus the information on a few unknowns, and a term linear in the roots, such as sampling noise adds. */
static sonde_status noisy_information(void *context, const double *weights, double *value, double *root_gradient,
                                      sonde_error *error)
{
  (void)error;
  double(*shares)[MANY] = context;
  *value = 0;
  for (size_t k = 0; k < MANY; k++) root_gradient[k] = 0;
  for (size_t d = 0; d < UNKNOWNS; d++) {
    double precision = 1;
    for (size_t k = 0; k < MANY; k++) precision += 1000 * shares[d][k] * weights[k];
    *value -= log(precision);
    for (size_t k = 0; k < MANY; k++) root_gradient[k] -= 2000 * shares[d][k] * sqrt(weights[k]) / precision;
  }
  for (size_t k = 0; k < MANY; k++) {
    const double noise = 0.3 * (shares[UNKNOWNS][k] - 1.0 / MANY);
    *value += noise * sqrt(weights[k]);
    root_gradient[k] += noise;
  }
  return SONDE_OK;
}

/* About one such problem in thousands strands L-BFGS-B on a slope, as that of seed 4173 does. */
static void a_stranded_search_goes_on(void **state)
{
  (void)state;
  for (uint64_t seed = 4150; seed < 4200; seed++) {
    double shares[UNKNOWNS + 1][MANY], weights[MANY];
    for (size_t d = 0; d <= UNKNOWNS; d++) sonde_random_design(seed, d, MANY, shares[d]);
    for (size_t k = 0; k < MANY; k++) weights[k] = 1;
    sonde_optimum optimum = {0};
    assert_ok(sonde_minimize(&(sonde_minimization){MANY, noisy_information, shares, 0}, weights, &optimum, &error));
    assert_true(optimum.converged);
  }
}

static void optima_are_stationary_sparse_and_exactly_valued(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "U4", "U5", "U6", "KL"};
  synthetic s = synthetic_make(K, 3, 300, 300, 1);
  for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
    const sonde_objective objective = objective_of(specs[i], 1e3);
    double weights[K] = {0}, total = 0, radial = 0;
    size_t zeros = 0;
    sonde_optimum optimum = {0};
    assert_ok(sonde_optimize(&s.samples, &objective, NULL, NULL, weights, &optimum, &error));
    const evaluation e = estimate_of(&s.samples, objective, (sonde_options){.kernel = "plain"}, weights);
    assert_true(optimum.converged);
    assert_close(optimum.value, e.value, 1e-10 * fabs(e.value));
    for (size_t k = 0; k < K; k++) radial += e.gradient[k] * sqrt(weights[k]);
    for (size_t k = 0; k < K; k++) {
      const double slope = e.gradient[k] - radial * sqrt(weights[k]);
      assert_close(weights[k] > 0 ? slope : fmin(slope, 0), 0, 1e-3 * fabs(radial));
      total += weights[k];
      zeros += weights[k] == 0;
    }
    assert_close(total, 1, 1e-14);
    assert_true(zeros > 0);
  }
  synthetic_release(&s);
}

/* With nothing to learn, the search stays where it starts. */
static void dust_becomes_zero(void **state)
{
  (void)state;
  const sonde_objective objective = objective_of("U1", 0);
  double weights[3] = {0};
  sonde_optimum optimum = {0};
  synthetic s = synthetic_make(3, 1, 30, 30, 2);
  for (size_t i = 0; i < 90; i++) s.inner_observations[i] = s.outer_observations[i] = 1;
  assert_ok(sonde_optimize(&s.samples, &objective, NULL, (double[]){0.25, 1e-12, 0.75}, weights, &optimum, &error));
  assert_true(weights[1] == 0);
  assert_close(weights[0] + weights[2], 1, 1e-15);
  assert_close(optimum.value, estimate_of(&s.samples, objective, (sonde_options){0}, weights).value, 1e-12);
  synthetic_release(&s);
}

static void a_small_weight_on_a_sharp_sensor_stays(void **state)
{
  (void)state;
  const sonde_objective objective = objective_of("U1", 0);
  double weights[2] = {0};
  sonde_optimum optimum = {0};
  synthetic s = synthetic_make(2, 1, 30, 30, 2);
  s.samples.noise_std = (double[]){1, 1e-12};
  assert_ok(sonde_optimize(&s.samples, &objective, NULL, (double[]){1, 1e-12}, weights, &optimum, &error));
  assert_true(weights[1] > 0 && weights[1] < 1e-6);
  synthetic_release(&s);
}

static void nothing_to_choose_or_to_learn(void **state)
{
  (void)state;
  const sonde_objective objective = objective_of("U4", 0);
  double weights[2] = {0};
  sonde_optimum optimum = {0};
  synthetic one = synthetic_make(1, 1, 30, 30, 2), flat = synthetic_make(2, 1, 30, 30, 2);
  assert_ok(sonde_optimize(&one.samples, &objective, NULL, NULL, weights, &optimum, &error));
  assert_true(optimum.converged && weights[0] == 1);
  for (size_t n = 0; n < 30; n++) flat.inner_predictions[n] = 7;
  assert_ok(sonde_optimize(&flat.samples, &objective, NULL, NULL, weights, &optimum, &error));
  assert_true(optimum.converged && optimum.value == 0);
  assert_close(weights[0], 0.5, 1e-15);
  synthetic_release(&one);
  synthetic_release(&flat);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(finds_a_projection_or_says_that_it_failed),
                                     cmocka_unit_test(a_stranded_search_goes_on),
                                     cmocka_unit_test(optima_are_stationary_sparse_and_exactly_valued),
                                     cmocka_unit_test(dust_becomes_zero),
                                     cmocka_unit_test(a_small_weight_on_a_sharp_sensor_stays),
                                     cmocka_unit_test(nothing_to_choose_or_to_learn)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
