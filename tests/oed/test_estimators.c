/* Every method behind the one interface: against closed forms, the paper's estimator and differences. */
#include <omp.h>

#include "line_source.h"
#include "oed/design/choice.h"
#include "oed/design/optimize.h"
#include "oed/estimators/mcmc/extrapolation.h"
#include "oed/estimators/surrogate.h"

static sonde_problem line_knowledge(size_t inner, sonde_pool *pool)
{
  const sonde_source_map full = line_source(pool);
  sonde_problem problem = {0};
  assert_ok(sonde_source_map_reduce(&full, 0, K, noise_std, pool, &problem.map, &error));
  const sonde_model model = sonde_source_map_model(&problem.map, K);
  problem.samples = sample_line(&full, &model, inner, pool);
  simulate_outer(&model, 1000, pool, &problem.samples);
  return problem;
}

static sonde_estimate appraise(const sonde_problem *problem, const char *estimator, const char *spec,
                               const double *design, const char **ran, sonde_pool *pool)
{
  const sonde_objective objective = objective_of(spec, 0);
  sonde_estimation estimation;
  sonde_estimate found = {0};
  assert_ok(sonde_design_choose_estimator(problem, &(sonde_preference){estimator, .seed = 1}, &objective, 1, design,
                                          &estimation, &error));
  assert_ok(estimation.method->appraise(&estimation, (sonde_subset){0},
                                        &(sonde_request){&objective, 1, design, 1, 0.15, .with_stds = true}, pool,
                                        &found, &error));
  if (ran) *ran = estimation.method->name;
  sonde_analyst_close(&estimation);
  return found;
}

static void chains_agree_with_the_papers_estimator_where_that_is_sound(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "U4", "U5", "avar:0.8/safety:1/mean", "KL"};
  const double design[K] = {2, 0, 1, 1};
  sonde_pool pool = {0};
  const sonde_problem problem = line_knowledge(4000, &pool);
  for (size_t i = 0; i < SONDE_LENGTH(specs); i++) {
    const sonde_estimate prior = appraise(&problem, "prior", specs[i], design, NULL, &pool),
                         chains = appraise(&problem, "mcmc", specs[i], design, NULL, &pool);
    const double doubt = hypot(sonde_estimate_error(&prior, 0, NULL, 0), sonde_estimate_error(&chains, 0, NULL, 0));
    assert_true(doubt < 0.1 * fabs(prior.values[0]));
    assert_close(chains.values[0], prior.values[0], 3 * doubt);
    assert_close(chains.stds[1], prior.stds[1], 0.08 * prior.stds[1]);
    if (i > 0) continue;
    const int threads = omp_get_max_threads();
    omp_set_num_threads(threads == 1 ? 2 : 1);
    assert_true(appraise(&problem, "mcmc", specs[i], design, NULL, &pool).values[0] == chains.values[0]);
    omp_set_num_threads(threads);
  }
  sonde_pool_release(&pool);
}

static void the_choice_follows_the_precision_and_what_is_known(void **state)
{
  (void)state;
  const double soft[K] = {0.5, 0, 0.3, 0.2}, sharp[K] = {1e4, 1e4, 1e4, 1e4};
  const char *ran = "";
  sonde_pool pool = {0};
  sonde_problem problem = line_knowledge(1000, &pool);
  appraise(&problem, "auto", "U1", soft, &ran, &pool);
  assert_string_equal(ran, "prior");
  appraise(&problem, "auto", "U1", sharp, &ran, &pool);
  assert_string_equal(ran, "mcmc");
  problem.map = (sonde_source_map){0};
  assert_true(appraise(&problem, "auto", "U1", sharp, &ran, &pool).nonlinear);
  assert_string_equal(ran, "mixture");
  sonde_pool_release(&pool);
}

/* Two readings of one parameter each, and a prediction of their sum with a third. */
static void a_jacobian_gives_the_closed_form_and_its_optimum(void **state)
{
  (void)state;
  const double jacobian[] = {2, 0, 0, 0, 2, 0, 3, 1, 1}, noise[] = {0.5, 0.5}, design[] = {3, 1e12};
  const sonde_problem problem = {{2, 1, .noise_std = noise}, .parameter_count = 3, .jacobian = jacobian};
  sonde_pool pool = {0};
  const sonde_estimate found = appraise(&problem, NULL, "U1", design, NULL, &pool);
  assert_close(found.values[0], sqrt(9.0 / 49 + 1), 1e-10);
  assert_true(sonde_estimate_error(&found, 0, NULL, 0) == 0);
  assert_close(appraise(&problem, NULL, "KL", design, NULL, &pool).values[0], -log(49 * 16e12) / 2, 1e-8);

  sonde_estimation estimation;
  double weights[2] = {0}; /* 1 + 16 w is in proportion to the prediction's slope */
  assert_ok(sonde_design_choose_estimator(&problem, &(sonde_preference){0}, &(sonde_objective){0}, 1, NULL, &estimation,
                                          &error));
  assert_ok(sonde_design_optimize(&estimation, (sonde_subset){0}, &estimation.options, &(sonde_objective){0}, weights,
                                  &(sonde_optimum){0}, &error));
  assert_close(weights[0], (0.75 * 18 - 1) / 16, 1e-4);
  sonde_analyst_close(&estimation);
  sonde_pool_release(&pool);
}

static void check_gradient(const sonde_estimation *estimation, const sonde_objective *objective, double *design)
{
  double gradient[K] = {0}, value = NAN, above = NAN, below = NAN;
  sonde_surrogate surrogate;
  assert_ok(sonde_surrogate_open(estimation, (sonde_subset){.most = 40}, &estimation->options, objective, 1, &surrogate,
                                 &error));
  assert_ok(sonde_guide_estimate(&surrogate, design, &value, gradient, &error));
  for (size_t k = 0; k < K; k++) {
    const double kept = design[k];
    design[k] = pow(sqrt(kept) + 1e-5, 2);
    assert_ok(sonde_guide_estimate(&surrogate, design, &above, NULL, &error));
    design[k] = pow(sqrt(kept) - 1e-5, 2);
    assert_ok(sonde_guide_estimate(&surrogate, design, &below, NULL, &error));
    design[k] = kept;
    assert_close(gradient[k], (above - below) / 2e-5, 1e-5 * norm_of(K, gradient));
  }
  sonde_guide_close(&surrogate);
}

/* The designs have fewer readings than there are parameters, and more. */
static void guides_have_their_gradients_for_every_objective(void **state)
{
  (void)state;
  const char *specs[] = {"U1", "U2", "U3", "U4", "U5", "U6", "KL", "avar:0.8/safety:1/entropic:2"};
  double designs[2][K] = {{90, 0, 40, 0}, {9, 3, 40, 1}};
  sonde_pool pool = {0};
  const sonde_problem problem = line_knowledge(300, &pool);
  for (size_t i = 0; i < 4 * SONDE_LENGTH(specs); i++) {
    const sonde_objective objective = objective_of(specs[i / 4], 0);
    sonde_estimation estimation;
    assert_ok(sonde_design_choose_estimator(&problem, &(sonde_preference){i % 2 ? "mcmc" : "mixture", .seed = 1},
                                            &objective, 1, NULL, &estimation, &error));
    check_gradient(&estimation, &objective, designs[i / 2 % 2]);
    sonde_analyst_close(&estimation);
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
  const struct CMUnitTest tests[] = {cmocka_unit_test(chains_agree_with_the_papers_estimator_where_that_is_sound),
                                     cmocka_unit_test(the_choice_follows_the_precision_and_what_is_known),
                                     cmocka_unit_test(a_jacobian_gives_the_closed_form_and_its_optimum),
                                     cmocka_unit_test(guides_have_their_gradients_for_every_objective),
                                     cmocka_unit_test(noise_does_not_pass_for_a_tail)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
