/* The bootstrap, random designs and rounding. */
#include <string.h>

#include "estimate.h"
#include "oed/design/design.h"
#include "oed/plan/constraints.h"
#include "synthetic.h"

enum { K = 5, Q = 3, M = 200, N = 300 };

static const double *repeat_rows(const double *table, size_t rows, size_t columns, const double *times,
                                 sonde_pool *pool)
{
  double *copy = sonde_pool_doubles(pool, rows, columns);
  size_t filled = 0;
  for (size_t i = 0; i < rows; i++)
    for (size_t t = 0; t < (size_t)times[i]; t++, filled++) {
      assert_true(filled < rows);
      memcpy(copy + filled * columns, table + i * columns, columns * sizeof *copy);
    }
  assert_int_equal(filled, rows);
  return copy;
}

static void weights_equal_an_explicit_resample(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "U4", "U5", "U6", "KL", "avar:0.8/mean/mean"};
  synthetic s = synthetic_make(K, Q, M, N, 1);
  sonde_samples weighted = {0};
  s.samples.outer_weights = s.samples.inner_weights = NULL;
  weighted = sonde_subset_samples(s.samples, (sonde_subset){.resample = 4}, 1, &s.pool);
  sonde_samples copied = s.samples;
  copied.outer_observations = repeat_rows(s.outer_observations, M, K, weighted.outer_weights, &s.pool);
  copied.outer_noise = repeat_rows(s.outer_noise, M, K, weighted.outer_weights, &s.pool);
  copied.inner_observations = repeat_rows(s.inner_observations, N, K, weighted.inner_weights, &s.pool);
  copied.inner_predictions = repeat_rows(s.inner_predictions, N, Q, weighted.inner_weights, &s.pool);
  for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
    const evaluation actual = estimate_of(&weighted, objective_of(specs[i], 1e3), (sonde_options){0}, s.design);
    evaluation expected = estimate_of(&copied, objective_of(specs[i], 1e3), (sonde_options){"plain", 0}, s.design);
    assert_true(actual.ess.median < expected.ess.median); /* which counts each copy as a sample */
    expected.ess = actual.ess;
    assert_same_estimate(&actual, &expected, 1e-11, 0);
  }
  size_t left_out = 0;
  for (size_t n = 0; n < N; n++) left_out += weighted.inner_weights[n] == 0;
  assert_close((double)left_out / N, exp(-1), 0.07);
  synthetic_release(&s);
}

static void halves_share_no_row(void **state)
{
  (void)state;
  synthetic s = synthetic_make(K, Q, M, N, 2);
  sonde_samples first = {0}, second = {0};
  first = sonde_subset_samples(s.samples, (sonde_subset){.half = 1}, 0, &s.pool);
  second = sonde_subset_samples(s.samples, (sonde_subset){.half = 2}, 0, &s.pool);
  for (size_t m = 0; m < M; m++) {
    assert_true(first.outer_weights[m] * second.outer_weights[m] == 0);
    assert_true(first.outer_weights[m] + second.outer_weights[m] == s.outer_weights[m]);
    assert_true(first.inner_weights[m] * second.inner_weights[m] == 0);
  }
  synthetic_release(&s);
}

/* On the uniform simplex, P(w₁ > t) = (1 − t)^(K − 1). */
static void random_designs_are_uniform(void **state)
{
  (void)state;
  double weights[K], above = 0;
  for (uint64_t i = 0; i < 20000; i++) {
    sonde_random_design(1, i, K, weights);
    above += (weights[0] > 0.4) / 20000.0;
  }
  assert_close(above, pow(0.6, K - 1), 0.008);
}

static void rounding_keeps_the_budget_and_the_quotas(void **state)
{
  (void)state;
  for (uint64_t trial = 0; trial < 3000; trial++) {
    const size_t count = 1 + trial % 50, budget = trial % 7 ? 1 + trial % 61 : 999999937;
    double weights[50], counts[50] = {0}, total = 0, least_raised = 1, most_dropped = 0;
    sonde_random_design(2, trial, count, weights);
    assert_ok(sonde_round_design(count, weights, budget, counts, &error));
    for (size_t k = 0; k < count; k++) {
      const double share = (double)budget * weights[k], remainder = share - floor(share);
      assert_true(counts[k] == floor(counts[k]) && fabs(counts[k] - share) < 1);
      if (counts[k] > share) least_raised = fmin(least_raised, remainder);
      if (counts[k] < share) most_dropped = fmax(most_dropped, remainder);
      total += counts[k];
    }
    assert_true(total == (double)budget && least_raised >= most_dropped - 1e-6);
  }
}

static void ties_go_to_the_larger_then_the_earlier(void **state)
{
  (void)state;
  double counts[4] = {0};
  assert_ok(sonde_round_design(4, (double[]){0, 1, 1 + 1e-13, 1}, 4, counts, &error));
  assert_memory_equal(counts, ((double[]){0, 2, 1, 1}), sizeof counts);
  assert_ok(sonde_round_design(4, (double[]){0.1, 0.3, 0.6, 0}, 5, counts, &error));
  assert_memory_equal(counts, ((double[]){0, 2, 3, 0}), sizeof counts);
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(weights_equal_an_explicit_resample), cmocka_unit_test(halves_share_no_row),
      cmocka_unit_test(random_designs_are_uniform), cmocka_unit_test(rounding_keeps_the_budget_and_the_quotas),
      cmocka_unit_test(ties_go_to_the_larger_then_the_earlier)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
