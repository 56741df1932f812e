/* The estimator mcmc, asked for by its older name too, against the closed forms of the linear-Gaussian example. */

#include "oed/design/design.h"
#include "oed/estimate.h"
#include "oed/problem/source_map.h"
#include "pipeline/experiments/linear_gaussian/model.h"

enum { K = 10, D = 5 };

/* Written apart from the closed forms. The prediction is the first node, and each reading is a linear one. */
static sonde_problem polynomial_problem(const sonde_linear_gaussian *example, sonde_pool *pool)
{
  double *modes = sonde_pool_doubles(pool, 1 + K, D), *response = sonde_pool_doubles(pool, K + 1, 1 + K);
  double *noise_std = sonde_pool_doubles(pool, K, 1);
  sonde_source_map *map = sonde_pool_take(pool, 1, 1, sizeof *map);
  modes[0] = example->prior_std;
  response[K * (1 + K)] = 1;
  for (size_t k = 0; k < K; k++) {
    for (size_t d = 0; d < D; d++)
      modes[(1 + k) * D + d] = example->prior_std * pow(2 * (double)k / (K - 1) - 1, (double)d);
    response[k * (1 + K) + 1 + k] = 1;
    noise_std[k] = example->noise_std;
  }
  *map = (sonde_source_map){1 + K, D, K + 1, modes, response, NULL, K};
  return (sonde_problem){{K, 1, .noise_std = noise_std}, .forward = sonde_source_map_model(map)};
}

static sonde_estimate estimate_with(const sonde_objective *objective, const double *design, uint64_t seed,
                                    double effort, sonde_pool *pool)
{
  const sonde_problem problem = polynomial_problem(&SONDE_PAPERS_LINEAR_GAUSSIAN, pool);
  sonde_estimation estimation;
  sonde_estimate found = {0};
  assert_ok(sonde_estimation_open(&problem, &(sonde_preference){"adaptive", .seed = seed}, objective, 1, pool,
                                  &estimation, &error));
  assert_string_equal(estimation.type->name, "mcmc");
  assert_ok(sonde_estimate_design(&estimation, &(sonde_request){objective, 1, .design = design, effort}, pool, &found,
                                  &error));
  return found;
}

static void matches_the_closed_forms_however_informative_the_data(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "U3", "U6", "KL"};
  const double totals[] = {1, 20, 1000};
  SONDE_SCRATCH(pool);
  for (size_t i = 0; i < 12; i++) {
    const sonde_objective objective = objective_of(specs[i % 4], 0);
    double design[K], exact = NAN;
    for (size_t k = 0; k < K; k++) design[k] = totals[i / 4] / K;
    assert_ok(sonde_linear_gaussian_value(&SONDE_PAPERS_LINEAR_GAUSSIAN, &objective, design, &exact, &error));
    const sonde_estimate found = estimate_with(&objective, design, 1, 1, &pool);
    const double standard_error = sonde_estimate_error(&found, 0, NULL, 0);
    assert_close(*found.values, exact, 2.5 * standard_error);
    assert_true(standard_error < 0.04 * fabs(exact) && found.diagnostics.ess.median > 15);
  }
}

static void standard_errors_match_the_scatter(void **state)
{
  (void)state;
  enum { REPLICATES = 60 };
  const char *specs[] = {"U1", "U3", "U6", "std/mean/entropic:3"};
  const double design[K] = {2, 0, 0, 0, 3, 0, 0, 0, 0, 1};
  for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
    const sonde_objective objective = objective_of(specs[i], 0);
    double sum = 0, square_sum = 0, claimed = 0;
    for (uint64_t r = 0; r < REPLICATES; r++) {
      SONDE_SCRATCH(pool);
      const sonde_estimate found = estimate_with(&objective, design, r, 0.05, &pool);
      sum += *found.values / REPLICATES;
      square_sum += *found.values * *found.values / REPLICATES;
      claimed += pow(sonde_estimate_error(&found, 0, NULL, 0), 2) / REPLICATES;
    }
    assert_close(sqrt(claimed / (square_sum - sum * sum)), 1, 0.3);
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(matches_the_closed_forms_however_informative_the_data),
                                     cmocka_unit_test(standard_errors_match_the_scatter)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
