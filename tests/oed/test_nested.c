/* Gradients against finite differences, and every fast path against the plain kernel. */
#include <omp.h>
#include <stdio.h>
#include <string.h>

#include "estimate.h"
#include "synthetic.h"

static const char *const specs[] = {"U1", "U2", "U3", "U4", "U5", "U6", "KL", "avar:0.8/safety:1/entropic:2"};
static const sonde_options plain = {.kernel = "plain"};

static void check_differences(synthetic *s, sonde_objective objective)
{
  const evaluation e = estimate_of(&s->samples, objective, (sonde_options){0}, s->design);
  for (size_t k = 0; k < e.count; k++) {
    const double weight = s->design[k], step = 1e-7;
    s->design[k] = pow(sqrt(weight) + step, 2);
    const double above = estimate_of(&s->samples, objective, (sonde_options){0}, s->design).value;
    s->design[k] = pow(sqrt(weight) - step, 2);
    const double below = estimate_of(&s->samples, objective, (sonde_options){0}, s->design).value;
    s->design[k] = weight;
    assert_close(e.gradient[k], (above - below) / (2 * step), 1e-6 * norm_of(e.count, e.gradient));
  }
}

static void every_gradient_matches_differences(void **state)
{
  (void)state;
  const char *deviations[] = {"std", "entropic:0.9", "avar:0.8"};
  const char *risks[] = {"mean", "avar:0.7", "entropic:2", "safety:1"};
  synthetic s = synthetic_make(4, 5, 31, 70, 1);
  for (size_t i = 0; i < 48; i++) {
    char spec[64];
    snprintf(spec, sizeof spec, "%s/%s/%s", deviations[i / 16], risks[i / 4 % 4], risks[i % 4]);
    check_differences(&s, objective_of(spec, 0));
    check_differences(&s, objective_of(spec, 40));
  }
  check_differences(&s, objective_of("KL", 0));
  synthetic_release(&s);
}

static void compare_kernels(const synthetic *s, double floor)
{
  for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
    const sonde_objective objective = objective_of(specs[i], 1e3);
    const evaluation expected = estimate_of(&s->samples, objective, plain, s->design);
    for (size_t v = 1; v < SONDE_LENGTH(all_kernels); v++) {
      if (!kernel_runs(all_kernels[v])) continue;
      const evaluation actual = estimate_of(&s->samples, objective, (sonde_options){all_kernels[v], -1}, s->design);
      assert_string_equal(actual.kernel, all_kernels[v]);
      assert_same_estimate(&actual, &expected, 1e-10, floor);
    }
  }
}

static void sizes_that_fill_no_tile(void **state)
{
  (void)state;
  const size_t sizes[][4] = {{1, 1, 1, 1},   {1, 1, 2, 2},    {2, 1, 23, 7},    {1, 3, 25, 65},
                             {7, 4, 24, 96}, {9, 5, 97, 193}, {26, 13, 49, 63}, {3, 2, 1201, 11}};
  for (size_t i = 0; i < SONDE_LENGTH(sizes); i++) {
    synthetic s = synthetic_make(sizes[i][0], sizes[i][1], sizes[i][2], sizes[i][3], i);
    compare_kernels(&s, 1e-13);
    synthetic_release(&s);
  }
}

static void candidates_without_weight(void **state)
{
  (void)state;
  synthetic s = synthetic_make(11, 3, 50, 150, 2);
  for (size_t k = 0; k < 11; k += 2) s.design[k] = 0;
  compare_kernels(&s, 0);
  memset(s.design, 0, 11 * sizeof *s.design);
  compare_kernels(&s, 1e-13);
  synthetic_release(&s);
}

static void objectives_share_one_softmax(void **state)
{
  (void)state;
  synthetic s = synthetic_make(6, 4, 60, 140, 3);
  const char *mixed[] = {"KL", "U5", "U1", "U4", "avar:0.8/mean/mean", "entropic:2/mean/mean", "U5", "KL", "U6"};
  sonde_objective objectives[SONDE_LENGTH(mixed)];
  double values[SONDE_LENGTH(mixed)];
  sonde_estimator *estimator = NULL;
  for (size_t i = 0; i < SONDE_LENGTH(mixed); i++) objectives[i] = objective_of(mixed[i], 0);
  assert_ok(sonde_estimator_create(&s.samples, objectives, SONDE_LENGTH(mixed), NULL, &estimator, &error));
  assert_ok(sonde_estimator_values(estimator, s.design, values, NULL, &error));
  for (size_t i = 0; i < SONDE_LENGTH(mixed); i++) {
    const evaluation expected = estimate_of(&s.samples, objectives[i], plain, s.design);
    evaluation actual = {0};
    assert_close(values[i], expected.value, 1e-10 * fabs(expected.value));
    assert_ok(sonde_estimator_gradient(estimator, i, s.design, &actual.value, actual.gradient, &actual.ess, &error));
    assert_same_estimate(&actual, &expected, 1e-10, 0);
  }
  sonde_estimator_destroy(&estimator);
  synthetic_release(&s);
}

/* A loose tolerance must show in the result: that tells that the low-rank path ran. */
static void low_rank_forms_keep_their_tolerance(void **state)
{
  (void)state;
  synthetic s = synthetic_make(150, 30, 50, 300, 4);
  for (int sparse = 0; sparse < 2; sparse++) {
    for (size_t k = 0; k < 150 && sparse; k++) s.design[k] = k % 30 ? 0 : 0.2;
    for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
      const sonde_objective objective = objective_of(specs[i], 1e3);
      const evaluation expected = estimate_of(&s.samples, objective, plain, s.design);
      const evaluation fine = estimate_of(&s.samples, objective, (sonde_options){0}, s.design);
      const evaluation coarse = estimate_of(&s.samples, objective, (sonde_options){.tolerance = 1e-4}, s.design);
      assert_same_estimate(&fine, &expected, 1e-6, 0);
      assert_same_estimate(&coarse, &expected, 1e-3, 0);
      assert_true(fabs(coarse.value / expected.value - 1) > 1e-10);
    }
  }
  synthetic_release(&s);
}

static void threads_change_no_bit(void **state)
{
  (void)state;
  synthetic s = synthetic_make(9, 4, 333, 200, 5);
  const int threads = omp_get_max_threads();
  for (size_t i = 0; i < 2 * SONDE_LENGTH(specs); i++) {
    const sonde_options options = {.kernel = i % 2 ? "plain" : NULL};
    omp_set_num_threads(1);
    const evaluation one = estimate_of(&s.samples, objective_of(specs[i / 2], 0), options, s.design);
    omp_set_num_threads(3);
    const evaluation three = estimate_of(&s.samples, objective_of(specs[i / 2], 0), options, s.design);
    assert_same_estimate(&three, &one, 0, 0);
  }
  omp_set_num_threads(threads);
  synthetic_release(&s);
}

static void assert_refused(const sonde_samples *samples, const char *kernel, const char *cause)
{
  const sonde_objective objective = objective_of("U1", 0);
  sonde_estimator *estimator;
  sonde_error error;
  assert_int_equal(sonde_estimator_create(samples, &objective, 1, &(sonde_options){kernel, 0}, &estimator, &error),
                   SONDE_BAD_INPUT);
  assert_null(estimator);
  assert_non_null(strstr(error.message, cause));
}

static void bad_samples_are_named(void **state)
{
  (void)state;
  synthetic s = synthetic_make(3, 2, 5, 5, 6);
  assert_refused(&s.samples, "sse9", "no kernel \"sse9\"");
  s.receptor_weights[0] = s.receptor_weights[1] = 0;
  assert_refused(&s.samples, NULL, "receptor_weights are all 0");
  s.inner_weights[3] = -1;
  assert_refused(&s.samples, NULL, "inner_weights is negative in row 4");
  s.inner_predictions[5] = NAN;
  assert_refused(&s.samples, NULL, "row 3, column 2");
  s.noise_std[1] = 0;
  assert_refused(&s.samples, NULL, "candidate 2");
  synthetic_release(&s);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_gradient_matches_differences),
                                     cmocka_unit_test(sizes_that_fill_no_tile),
                                     cmocka_unit_test(candidates_without_weight),
                                     cmocka_unit_test(objectives_share_one_softmax),
                                     cmocka_unit_test(low_rank_forms_keep_their_tolerance),
                                     cmocka_unit_test(threads_change_no_bit),
                                     cmocka_unit_test(bad_samples_are_named)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
