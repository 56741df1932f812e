/* Objectives under real instruments, and those about thresholds: against enumeration and differences. */
#include "oed/design/design.h"
#include "outfalls.h"

enum { RUNS = 12 };

static double estimate_by(const sonde_problem *problem, const char *estimator, const char *spec, const double *design,
                          double *standard_error)
{
  const sonde_objective objective = objective_of(spec, 0);
  sonde_pool pool = {0};
  sonde_estimation estimation;
  sonde_estimate found = {0};
  assert_ok(sonde_design_choose_estimator(problem, &(sonde_preference){estimator, .seed = 1}, &objective, 1, design,
                                          &pool, &estimation, &error));
  assert_ok(sonde_estimate_design(&estimation, &(sonde_request){&objective, 1, .design = design, 0.4}, &pool, &found,
                                  &error));
  const double value = found.values[0];
  *standard_error = sonde_estimate_error(&found, 0, NULL, 0);
  sonde_pool_release(&pool);
  return value;
}

/* Adds one outcome's part of U1, of exceed:3 and of KL, given its chance under each run. */
static void add_outcome(const sonde_samples *s, const double chances[RUNS], double sums[3])
{
  double total = 0;
  for (size_t n = 0; n < RUNS; n++) total += chances[n] / RUNS;
  for (size_t j = 0; j < Q && total > 0; j++) {
    double mean = 0, square = 0, over = 0;
    for (size_t n = 0; n < RUNS; n++) {
      const double p = chances[n] / RUNS / total, value = s->inner_predictions[n * Q + j];
      mean += p * value, square += p * value * value, over += p * (value > thresholds[j]);
    }
    sums[0] += total * sqrt(fmax(square - mean * mean, 0)) / Q;
    sums[1] += total * fmin(3 * over, 1 - over) / Q;
  }
  for (size_t n = 0; n < RUNS; n++) sums[2] -= chances[n] > 0 ? chances[n] / RUNS * log(chances[n] / total) : 0;
}

/* Two readings that share a bias: one with a relative error, and one with a limit. */
static void reweighting_matches_all_outcomes_of_a_few_runs(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "exceed:3", "KL"};
  const double step = 0.04;
  double sums[3] = {0}, standard_error;
  sonde_pool pool = {0};
  sonde_problem problem = outfalls(3, &pool);
  keep_only_runs(&problem, RUNS, &pool);
  for (int first = -30; first < 150; first++)
    for (int second = 0; second < 100; second++) {
      const sonde_measurement pair[] = {{0, step * first, false},
                                        {1, limits[1] + step * fmax(second - 0.5, 0), !second}};
      double chances[RUNS] = {0};
      for (size_t n = 0; n < RUNS; n++)
        for (int z = -12; z <= 12; z++)
          chances[n] += chance_of(pair[0], problem.samples.inner_observations[n * K], 0.4 * z) * step *
                        chance_of(pair[1], problem.samples.inner_observations[n * K + 1], 0.4 * z) *
                        (second ? step : 1) * 0.4 * exp(-0.08 * z * z) / sqrt(2 * M_PI);
      add_outcome(&problem.samples, chances, sums);
    }
  for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
    const double value = estimate_by(&problem, "reweighted", specs[i], (double[K]){1, 1}, &standard_error);
    assert_true(standard_error < 0.03 * fabs(sums[i]));
    assert_close(value, sums[i], 3 * standard_error);
  }
  sonde_pool_release(&pool);
}

static void chains_match_reweighting(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "U3", "exceed", "exceed:3/avar:0.5"};
  const double design[K] = {2, 1, 1, 3};
  sonde_pool pool = {0};
  const sonde_problem problem = outfalls(3, &pool);
  for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
    double standard_errors[2];
    const double chains = estimate_by(&problem, "mcmc", specs[i], design, &standard_errors[0]);
    assert_close(chains, estimate_by(&problem, "reweighted", specs[i], design, &standard_errors[1]),
                 3 * norm_of(2, standard_errors));
    assert_true(norm_of(2, standard_errors) < 0.12 * chains);
  }
  sonde_pool_release(&pool);
}

/* Only the two instruments with a limit raise an alarm. */
static void detection_matches_a_count_over_the_runs(void **state)
{
  (void)state;
  const double design[K] = {1, 2, 1, 3};
  double chances[Q], standard_error;
  sonde_pool pool = {0};
  sonde_problem problem = outfalls(3, &pool);
  keep_only_runs(&problem, 200, &pool);
  problem.instruments.biases = NULL;
  for (size_t j = 0; j < Q; j++) {
    double unseen = 0, releases = 0;
    for (size_t n = 0; n < 200; n++) {
      const double *c = problem.samples.inner_observations + n * K;
      if (!(problem.samples.inner_predictions[n * Q + j] > thresholds[j])) continue;
      releases++;
      unseen += pow(chance_of((sonde_measurement){1, limits[1], true}, c[1], 0), 2) *
                pow(chance_of((sonde_measurement){3, limits[3], true}, c[3], 0), 3);
    }
    chances[j] = unseen / releases;
  }
  assert_true(fabs(chances[0] - chances[1]) > 1e-3);
  assert_close(estimate_by(&problem, NULL, "detect", design, &standard_error), (chances[0] + chances[1]) / 2, 1e-12);
  assert_close(estimate_by(&problem, NULL, "detect/avar:0.5", design, &standard_error), fmax(chances[0], chances[1]),
               1e-12);
  sonde_pool_release(&pool);
}

/* A prediction θ with the threshold 0, read with a noise of 1/2: the signs differ with the chance atan(1/2) / π. */
static void a_linear_classification_has_its_closed_form(void **state)
{
  (void)state;
  SONDE_SCRATCH(pool);
  const sonde_linear_map map = {1, 2, (double[]){1, 1}, (double[]){0, 0}};
  const sonde_problem problem = {
      {1, 1, .noise_std = (double[]){0.5}}, .forward = sonde_linear_map_model(map, &pool), .thresholds = (double[]){0}};
  double standard_error;
  assert_close(estimate_by(&problem, NULL, "exceed", (double[]){1}, &standard_error), atan(0.5) / M_PI, 1e-9);
}

static void surrogates_have_their_gradients(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "U4", "KL", "exceed", "exceed:4/entropic:2", "detect", "detect/safety:1"};
  double design[K] = {0.6, 1.4, 0.3, 2.7};
  sonde_pool pool = {0};
  for (size_t i = 0; i < 2 * SONDE_LENGTH(specs); i++) {
    const sonde_objective objective = objective_of(specs[i / 2], 0);
    sonde_problem problem = outfalls(3, &pool);
    sonde_estimation estimation;
    sonde_surrogate surrogate;
    double gradient[K] = {0}, values[2] = {0};
    if (i % 2) keep_only_runs(&problem, 300, &pool);
    assert_ok(sonde_design_choose_estimator(&problem, &(sonde_preference){.seed = 1}, &objective, 1, design, &pool,
                                            &estimation, &error));
    assert_ok(sonde_surrogate_open(&estimation, &(sonde_request){&objective, 1, .subset.most = 40}, &pool, &surrogate,
                                   &error));
    assert_ok(surrogate.evaluate(surrogate.content, design, values, gradient, NULL, &error));
    assert_true(norm_of(K, gradient) > 0);
    for (size_t k = 0; k < K; k++) {
      const double kept = design[k];
      for (int side = 0; side < 2; side++) {
        design[k] = pow(sqrt(kept) + (side ? 1e-5 : -1e-5), 2);
        assert_ok(surrogate.evaluate(surrogate.content, design, &values[side], NULL, NULL, &error));
      }
      design[k] = kept;
      assert_close(gradient[k], (values[1] - values[0]) / 2e-5, 1e-5 * norm_of(K, gradient));
    }
  }
  sonde_pool_release(&pool);
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(reweighting_matches_all_outcomes_of_a_few_runs), cmocka_unit_test(chains_match_reweighting),
      cmocka_unit_test(detection_matches_a_count_over_the_runs),
      cmocka_unit_test(a_linear_classification_has_its_closed_form), cmocka_unit_test(surrogates_have_their_gradients)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
