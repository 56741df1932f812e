/* Users' units are arbitrary: scales, offsets, and the extremes of aversion and of noise. */
#include "estimate.h"
#include "synthetic.h"

enum { K = 6, Q = 3, M = 100, N = 200 };

static const char *const specs[] = {"U1", "U4", "U5", "U6", "KL", "avar:0.8/mean/mean"};
static const sonde_options plain = {.kernel = "plain"}, fast = {0};

static void transform(double *values, size_t count, double scale, double offset)
{
  for (size_t i = 0; i < count; i++) values[i] = scale * values[i] + offset;
}

static void scaled_predictions_give_the_same_designs(void **state)
{
  (void)state;
  const char *homogeneous[] = {"U1", "U2", "U3", "U4", "avar:0.8/mean/mean", "avar:0.8/avar:0.5/avar:0.9"};
  for (size_t i = 0; i < SONDE_LENGTH(homogeneous); i++) {
    synthetic s = synthetic_make(K, Q, M, N, 1);
    const sonde_objective objective = objective_of(homogeneous[i], 0);
    double weights[K] = {0}, scaled_weights[K] = {0};
    sonde_optimum optimum = {0}, scaled = {0};
    assert_ok(sonde_optimize(&s.samples, &objective, NULL, NULL, weights, &optimum, &error));
    transform(s.inner_predictions, (size_t)N * Q, 1e-9, 0);
    assert_ok(sonde_optimize(&s.samples, &objective, NULL, NULL, scaled_weights, &scaled, &error));
    assert_true(optimum.converged && scaled.converged);
    assert_close(scaled.value / optimum.value, 1e-9, 1e-15);
    for (size_t k = 0; k < K; k++) assert_close(scaled_weights[k], weights[k], 1e-4);
    synthetic_release(&s);
  }
}

static void offsets_change_no_value(void **state)
{
  (void)state;
  for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
    synthetic s = synthetic_make(K, Q, M, N, 2);
    const evaluation before = estimate_of(&s.samples, objective_of(specs[i], 0), fast, s.design);
    transform(s.outer_observations, (size_t)M * K, 1, 1e8);
    transform(s.inner_observations, (size_t)N * K, 1, 1e8);
    transform(s.inner_predictions, (size_t)N * Q, 1, 1e8);
    const evaluation after = estimate_of(&s.samples, objective_of(specs[i], 0), fast, s.design);
    assert_same_estimate(&after, &before, 1e-6, 0);
    synthetic_release(&s);
  }
}

/* With no data the posterior is the prior. As λ grows its entropic deviation tends to max q − E q, and as λ falls, to
   λ/2 times its variance. */
static void entropic_meets_both_limits(void **state)
{
  (void)state;
  synthetic s = synthetic_make(K, 1, M, N, 3);
  const double nothing[K] = {0};
  double mean = 0, largest = 0;
  for (size_t n = 0; n < N; n++) mean += s.inner_weights[n] * s.inner_predictions[n];
  for (size_t n = 0; n < N; n++) largest = fmax(largest, s.inner_predictions[n]);
  assert_close(estimate_of(&s.samples, objective_of("entropic:1e4/mean/mean", 0), fast, nothing).value, largest - mean,
               log(3 * N) / 1e4);
  const double std = estimate_of(&s.samples, objective_of("U1", 0), fast, nothing).value;
  assert_close(estimate_of(&s.samples, objective_of("entropic:1e-12/mean/mean", 0), fast, nothing).value,
               0.5e-12 * std * std, 1e-22);

  const char *steep[] = {"entropic:40/mean/mean", "entropic:1e4/mean/mean", "std/entropic:1e6/entropic:1e6"};
  for (size_t i = 0; i < SONDE_LENGTH(steep); i++) {
    const evaluation actual = estimate_of(&s.samples, objective_of(steep[i], 0), fast, s.design);
    const evaluation expected = estimate_of(&s.samples, objective_of(steep[i], 0), plain, s.design);
    assert_same_estimate(&actual, &expected, 1e-9, 0);
  }
  synthetic_release(&s);
}

static void a_constant_receptor_counts_as_certain(void **state)
{
  (void)state;
  const char *means[] = {"U1", "U5", "avar:0.8/mean/mean"};
  for (size_t i = 0; i < SONDE_LENGTH(means); i++) {
    synthetic s = synthetic_make(K, Q, M, N, 4);
    for (size_t n = 0; n < N; n++) s.inner_predictions[n * Q] = 0.1;
    const double with = estimate_of(&s.samples, objective_of(means[i], 0), fast, s.design).value;
    const double share = 1 - s.receptor_weights[0];
    s.receptor_weights[0] = 0;
    assert_close(with, share * estimate_of(&s.samples, objective_of(means[i], 0), fast, s.design).value, 1e-13);
    synthetic_release(&s);
  }
}

/* Two moments cancel here, and the fused kernel must notice. */
static void sharp_data_stay_finite_and_show_in_the_ess(void **state)
{
  (void)state;
  const double noise[] = {1e-2, 1e-8};
  for (size_t i = 0; i < 2 * SONDE_LENGTH(specs); i++) {
    synthetic s = synthetic_make(K, Q, M, N, 5);
    transform(s.noise_std, K, 0, noise[i % 2]);
    const evaluation actual = estimate_of(&s.samples, objective_of(specs[i / 2], 0), fast, s.design);
    const evaluation expected = estimate_of(&s.samples, objective_of(specs[i / 2], 0), plain, s.design);
    assert_same_estimate(&actual, &expected, 1e-8, 1e-14);
    assert_true(actual.ess.median < SONDE_LOW_ESS);
    synthetic_release(&s);
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(scaled_predictions_give_the_same_designs), cmocka_unit_test(offsets_change_no_value),
      cmocka_unit_test(entropic_meets_both_limits), cmocka_unit_test(a_constant_receptor_counts_as_certain),
      cmocka_unit_test(sharp_data_stay_finite_and_show_in_the_ess)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
