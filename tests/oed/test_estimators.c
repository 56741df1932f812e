/* Every estimator behind the one interface: against closed forms, the paper's estimator and differences. */
#include <omp.h>

#include "line_source.h"
#include "oed/design/design.h"
#include "oed/estimators/mcmc/extrapolation.h"
#include "oed/problem/linear_map.h"

static sonde_problem line_problem(size_t inner, sonde_pool *pool)
{
  const sonde_source_map full = line_source(pool);
  sonde_source_map *reduced = sonde_pool_take(pool, 1, 1, sizeof *reduced);
  assert_ok(sonde_source_map_reduce(&full, 0, K, noise_std, pool, reduced, &error));
  sonde_problem problem = {.forward = sonde_source_map_model(reduced)};
  problem.samples = sample_line(&full, &problem.forward, inner, pool);
  simulate_outer(&problem.forward, 1000, pool, &problem.samples);
  return problem;
}

static sonde_estimate estimate_by(const sonde_problem *problem, const char *estimator, const char *spec,
                                  const double *design, const char **ran, sonde_pool *pool)
{
  const sonde_objective objective = objective_of(spec, 0);
  sonde_estimation estimation;
  sonde_estimate found = {0};
  assert_ok(sonde_design_choose_estimator(problem, &(sonde_preference){estimator, .seed = 1}, &objective, 1, design,
                                          pool, &estimation, &error));
  assert_ok(sonde_estimate_design(&estimation, &(sonde_request){&objective, 1, .design = design, 0.15, true}, pool,
                                  &found, &error));
  if (ran) *ran = estimation.type->name;
  return found;
}

static void a_reduced_map_has_few_nodes_and_the_same_outputs(void **state)
{
  (void)state;
  SONDE_SCRATCH(pool);
  const sonde_problem problem = line_problem(6, &pool);
  const sonde_source_map *reduced = problem.forward.content;
  double theta[D];
  assert_true(reduced->node_count >= 1 && reduced->node_count <= 30);
  sonde_normal_table(SONDE_RULE_HALTON, (sonde_draw){1, SONDE_STREAM_INNER, 0}, 5, 1, 0, D, theta);
  for (size_t k = 0; k < K; k++)
    assert_close(run_model(&problem.forward, 1, theta, &pool)[k], problem.samples.inner_observations[5 * K + k], 1e-4);
}

/* Each kind of forward model, with some outputs picked and scaled, against differences of its own values. */
static void forward_models_have_their_jacobians(void **state)
{
  (void)state;
  SONDE_SCRATCH(pool);
  sonde_source_map curved = line_source(&pool);
  curved.linear_count = 300;
  const sonde_forward_model models[] = {
      sonde_source_map_model(&curved),
      sonde_linear_map_model((sonde_linear_map){D, K + Q, curved.modes, curved.response}, &pool)};
  for (const sonde_forward_model *whole = models; whole < models + SONDE_LENGTH(models); whole++) {
    const sonde_forward_model two =
        whole->operations->select(whole->content, 2, (size_t[]){4, 1}, (double[]){2, 5}, &pool);
    const sonde_forward_model as_map = sonde_source_map_model(two.operations->as_source_map(two.content, &pool));
    double theta[D] = {0.3, -1.1, 0.7}, values[2], jacobian[2 * D];
    assert_true(two.operations->differentiate(two.content, theta, values, jacobian, D));
    assert_close(values[0], run_model(whole, 1, theta, &pool)[4] / 2, 1e-13);
    assert_close(values[1], run_model(&as_map, 1, theta, &pool)[1], 1e-13);
    for (size_t d = 0; d < D; d++) {
      theta[d] += 1e-7;
      for (size_t i = 0; i < 2; i++)
        assert_close(jacobian[i * D + d], (run_model(&two, 1, theta, &pool)[i] - values[i]) / 1e-7, 1e-6);
      theta[d] -= 1e-7;
    }
  }
}

static void chains_agree_with_the_papers_estimator_where_that_is_sound(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "U4", "U5", "avar:0.8/safety:1/mean", "KL"};
  const double design[K] = {2, 0, 1, 1};
  sonde_pool pool = {0};
  const sonde_problem problem = line_problem(4000, &pool);
  for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
    const sonde_estimate prior = estimate_by(&problem, "prior", specs[i], design, NULL, &pool),
                         chains = estimate_by(&problem, "mcmc", specs[i], design, NULL, &pool);
    const double standard_error =
        hypot(sonde_estimate_error(&prior, 0, NULL, 0), sonde_estimate_error(&chains, 0, NULL, 0));
    assert_true(standard_error < 0.1 * fabs(prior.values[0]));
    assert_close(chains.values[0], prior.values[0], 3 * standard_error);
    assert_close(chains.stds[1], prior.stds[1], 0.08 * prior.stds[1]);
    if (i > 0) continue;
    const int threads = omp_get_max_threads();
    omp_set_num_threads(threads == 1 ? 2 : 1);
    assert_true(estimate_by(&problem, "mcmc", specs[i], design, NULL, &pool).values[0] == chains.values[0]);
    omp_set_num_threads(threads);
  }
  sonde_pool_release(&pool);
}

static void the_choice_follows_the_precision_and_what_is_known(void **state)
{
  (void)state;
  const double soft[K] = {0.5, 0, 0.3, 0.2}, precise[K] = {1e4, 1e4, 1e4, 1e4};
  const char *ran = "";
  sonde_pool pool = {0};
  sonde_problem problem = line_problem(1000, &pool);
  estimate_by(&problem, "auto", "U1", soft, &ran, &pool);
  assert_string_equal(ran, "prior");
  estimate_by(&problem, "auto", "U1", precise, &ran, &pool);
  assert_string_equal(ran, "mcmc");
  estimate_by(&problem, "reweighted", "U1", soft, &ran, &pool);
  assert_string_equal(ran, "prior");
  problem.forward = (sonde_forward_model){0};
  assert_true(estimate_by(&problem, "auto", "U1", precise, &ran, &pool).diagnostics.nonlinear != 0);
  assert_string_equal(ran, "mixture");
  sonde_pool_release(&pool);
}

/* Two readings of one parameter each, and a prediction of their sum with a third. */
static void a_jacobian_gives_the_closed_form_and_its_optimum(void **state)
{
  (void)state;
  const double jacobian[] = {2, 0, 0, 0, 2, 0, 3, 1, 1}, noise[] = {0.5, 0.5}, design[] = {3, 1e12};
  sonde_pool pool = {0};
  const sonde_problem problem = {{2, 1, .noise_std = noise},
                                 .forward = sonde_linear_map_model((sonde_linear_map){3, 3, jacobian, NULL}, &pool)};
  const sonde_estimate found = estimate_by(&problem, NULL, "U1", design, NULL, &pool);
  assert_close(found.values[0], sqrt(9.0 / 49 + 1), 1e-10);
  assert_true(sonde_estimate_error(&found, 0, NULL, 0) == 0);
  assert_close(estimate_by(&problem, NULL, "KL", design, NULL, &pool).values[0], -log(49 * 16e12) / 2, 1e-8);

  sonde_estimation estimation;
  double weights[2] = {0}; /* 1 + 16 w is in proportion to the prediction's slope */
  assert_ok(sonde_design_choose_estimator(&problem, &(sonde_preference){0}, &(sonde_objective){0}, 1, NULL, &pool,
                                          &estimation, &error));
  assert_ok(sonde_design_optimize(&estimation, (sonde_subset){0}, &estimation.options, &(sonde_objective){0}, weights,
                                  &(sonde_optimum){0}, &error));
  assert_close(weights[0], (0.75 * 18 - 1) / 16, 1e-4);
  sonde_pool_release(&pool);
}

static void check_gradient(const sonde_estimation *estimation, const sonde_objective *objective, double *design)
{
  double gradient[K] = {0}, value = NAN, above = NAN, below = NAN;
  sonde_surrogate surrogate;
  SONDE_SCRATCH(pool);
  assert_ok(
      sonde_surrogate_open(estimation, &(sonde_request){objective, 1, .subset.most = 40}, &pool, &surrogate, &error));
  assert_ok(surrogate.evaluate(surrogate.content, design, &value, gradient, NULL, &error));
  for (size_t k = 0; k < K; k++) {
    const double kept = design[k];
    design[k] = pow(sqrt(kept) + 1e-5, 2);
    assert_ok(surrogate.evaluate(surrogate.content, design, &above, NULL, NULL, &error));
    design[k] = pow(sqrt(kept) - 1e-5, 2);
    assert_ok(surrogate.evaluate(surrogate.content, design, &below, NULL, NULL, &error));
    design[k] = kept;
    assert_close(gradient[k], (above - below) / 2e-5, 1e-5 * norm_of(K, gradient));
  }
}

/* The designs have fewer readings than there are parameters, and more. */
static void surrogates_have_their_gradients_for_every_objective(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "U2", "U3", "U4", "U5", "U6", "KL", "avar:0.8/safety:1/entropic:2"};
  double designs[2][K] = {{90, 0, 40, 0}, {9, 3, 40, 1}};
  sonde_pool pool = {0};
  const sonde_problem problem = line_problem(300, &pool);
  for (size_t i = 0; i < 4 * SONDE_LENGTH(specs); i++) {
    const sonde_objective objective = objective_of(specs[i / 4], 0);
    sonde_estimation estimation;
    assert_ok(sonde_design_choose_estimator(&problem, &(sonde_preference){i % 2 ? "mcmc" : "mixture", .seed = 1},
                                            &objective, 1, NULL, &pool, &estimation, &error));
    check_gradient(&estimation, &objective, designs[i / 2 % 2]);
  }
  sonde_pool_release(&pool);
}

/* True values of 1 ± width, under a noise of 0.1 in each half. The tail's mean of a normal lies 1.755 above its own. */
static void noise_does_not_pass_for_a_tail(void **state)
{
  (void)state;
  enum { SETS = 4000 };
  sonde_pool pool = {0};
  sonde_levels levels = {0};
  const sonde_objective objective = objective_of("U3", 0);
  assert_ok(sonde_objective_resolve(&objective, &levels, &error));
  for (uint64_t i = 0; i < 3; i++) {
    const double width = 0.05 * (double)i;
    double *values = sonde_pool_doubles(&pool, SONDE_PARTS, SETS), *influence = sonde_pool_doubles(&pool, SETS, 1),
           z[3], drift;
    for (size_t n = 0; n < SETS; n++) {
      sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){i, SONDE_STREAM_OUTER, 0}, n, 1, 0, 3, z);
      for (size_t half = 1; half <= 2; half++)
        values[n] += (values[half * SETS + n] = 1 + width * z[0] + 0.1 * z[half]) / 2;
    }
    const double value = sonde_extrapolate(&levels.data_risk, SETS, values, &pool, &drift, influence);
    assert_true(norm_of(SETS, influence) < 0.025);
    assert_close(value, 1 + 1.755 * width, 2.5 * norm_of(SETS, influence));
  }
  sonde_pool_release(&pool);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_reduced_map_has_few_nodes_and_the_same_outputs),
                                     cmocka_unit_test(forward_models_have_their_jacobians),
                                     cmocka_unit_test(chains_agree_with_the_papers_estimator_where_that_is_sound),
                                     cmocka_unit_test(the_choice_follows_the_precision_and_what_is_known),
                                     cmocka_unit_test(a_jacobian_gives_the_closed_form_and_its_optimum),
                                     cmocka_unit_test(surrogates_have_their_gradients_for_every_objective),
                                     cmocka_unit_test(noise_does_not_pass_for_a_tail)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
