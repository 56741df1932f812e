/* Each way of doing less, against the plain one. */
#include <omp.h>

#include "estimate.h"
#include "oed/estimators/prior/nested.h"
#include "oed/kernel/small.h"
#include "synthetic.h"

enum { K = 12, Q = 4 };

static void single_precision_agrees_in_every_kernel_and_unit(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "U4", "U5", "KL", "avar:0.8/mean/mean"};
  synthetic s = synthetic_make(K, Q, 130, 300, 1);
  for (size_t i = 0; i <= SONDE_LENGTH(specs); i++) {
    for (size_t n = 0; i == SONDE_LENGTH(specs) && n < s.samples.inner_count * Q; n++) s.inner_predictions[n] *= 1e-40;
    const sonde_objective objective = objective_of(specs[i % SONDE_LENGTH(specs)], 50);
    const evaluation plain = estimate_of(&s.samples, objective, (sonde_options){"plain", 0}, s.design);
    for (size_t v = 1; v < SONDE_LENGTH(all_kernels); v++) {
      if (!kernel_runs(all_kernels[v])) continue;
      const evaluation single = estimate_of(&s.samples, objective, (sonde_options){all_kernels[v], 1e-5}, s.design);
      assert_same_estimate(&single, &plain, 2e-5, 0);
      assert_true(fabs(single.value / plain.value - 1) > 1e-11);
    }
  }
  synthetic_release(&s);
}

static void sharp_designs_are_left_to_double_precision(void **state)
{
  (void)state;
  synthetic s = synthetic_make(3, 1, 60, 200, 2);
  for (size_t k = 0; k < 3; k++) s.design[k] *= 1e6;
  const evaluation plain = estimate_of(&s.samples, objective_of("KL", 0), (sonde_options){"plain", 0}, s.design);
  const evaluation found = estimate_of(&s.samples, objective_of("KL", 0), (sonde_options){NULL, 1e-5}, s.design);
  assert_close(found.value, plain.value, 1e-9 * fabs(plain.value));
  synthetic_release(&s);
}

static void a_screened_tail_follows_small_steps_and_large_ones(void **state)
{
  (void)state;
  synthetic s = synthetic_make(K, Q, 400, 300, 3);
  const sonde_objective objective = objective_of("U3", 0);
  sonde_estimator *estimator = NULL;
  assert_ok(sonde_estimator_create(&s.samples, &objective, 1, NULL, &estimator, &error));
  sonde_estimator_screen(estimator);
  for (size_t step = 0; step < K; step++) {
    evaluation found = {.count = K};
    s.design[step] *= step % 4 == 3 ? 9 : 1.1;
    assert_ok(sonde_estimator_gradient(estimator, 0, s.design, &found.value, found.gradient, NULL, &error));
    const evaluation whole = estimate_of(&s.samples, objective, (sonde_options){0}, s.design);
    found.ess = whole.ess;
    assert_same_estimate(&found, &whole, 1e-12, 0);
  }
  sonde_estimator_destroy(&estimator);
  synthetic_release(&s);
}

static void stages_reach_the_plain_optimum_on_any_threads(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "U4", "KL"};
  const int threads = omp_get_max_threads();
  synthetic s = synthetic_make(6, 2, 2000, 500, 4);
  for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
    const sonde_objective objective = objective_of(specs[i], 0);
    double weights[3][6] = {{0}};
    sonde_optimum optima[3] = {0};
    for (int way = 0; way < (i ? 2 : 3); way++) {
      omp_set_num_threads(way == 2 ? threads + 1 : threads);
      assert_ok(sonde_optimize(&s.samples, &objective, &(sonde_options){NULL, way ? 0 : -1}, NULL, weights[way],
                               &optima[way], &error));
      assert_true(optima[way].converged);
    }
    assert_true(optima[1].value <= optima[0].value + 2e-4 * fabs(optima[0].value));
    assert_close(optima[1].value, estimate_of(&s.samples, objective, (sonde_options){0}, weights[1]).value, 1e-13);
    if (i == 0) assert_memory_equal(weights[1], weights[2], sizeof *weights);
  }
  omp_set_num_threads(threads);
  synthetic_release(&s);
}

/* A = I + B Bᵀ times each solution gives the sides again. */
static void small_systems_are_solved(void **state)
{
  (void)state;
  enum { N = 7, COLUMNS = 19 };
  double b[N * COLUMNS], solved[N * COLUMNS], factor[N * N], matrix[N * N], side[N];
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){1, SONDE_STREAM_FIELD, 0}, 0, N, 0, COLUMNS, b);
  for (size_t i = 0; i < SONDE_LENGTH(b); i++) side[i / COLUMNS] = solved[i] = b[i];
  sonde_small_products(N, COLUMNS, b, b, factor);
  sonde_small_products(N, COLUMNS, b, b, matrix);
  assert_true(sonde_small_factor(N, factor) > 0);
  sonde_small_solve(N, factor, COLUMNS, solved);
  sonde_small_eliminate(N, matrix, side);
  for (size_t i = 0; i < SONDE_LENGTH(b); i++) {
    double sum = solved[i];
    for (size_t j = 0; j < SONDE_LENGTH(b); j++)
      sum += b[i / COLUMNS * COLUMNS + j % COLUMNS] * b[j] * solved[j / COLUMNS * COLUMNS + i % COLUMNS];
    assert_close(sum, b[i], 1e-12);
  }
  for (size_t i = 0; i < N; i++) assert_close(side[i], solved[(i + 1) * COLUMNS - 1], 1e-13);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(single_precision_agrees_in_every_kernel_and_unit),
                                     cmocka_unit_test(sharp_designs_are_left_to_double_precision),
                                     cmocka_unit_test(a_screened_tail_follows_small_steps_and_large_ones),
                                     cmocka_unit_test(stages_reach_the_plain_optimum_on_any_threads),
                                     cmocka_unit_test(small_systems_are_solved)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
