/* The public interface to plans, readings and all estimators. */
#include <string.h>

#include "outfalls.h"

/* Two readings of one parameter each, and a prediction of 3θ₁ + θ₂ + θ₃. */
static const sonde_facts linear = {{2, 1, .noise_std = (const double[]){0.5, 0.5}},
                                   .parameter_count = 3,
                                   .slopes = (const double[]){2, 0, 0, 0, 2, 0, 3, 1, 1},
                                   .means = (const double[]){0, 0, 10}};

static double left_by(double first, double second)
{
  return sqrt(9 / (1 + 16 * first) + 1 / (1 + 16 * second) + 1);
}

static void a_linear_model_has_its_closed_forms(void **state)
{
  (void)state;
  const sonde_objective objective = objective_of("U1", 0);
  const sonde_terms terms = {5, .cost = (double[]){2, 1}, .cap = (double[]){1, INFINITY}};
  sonde_inquiry *inquiry = NULL;
  sonde_answer found = {0}, present = {0};
  sonde_outlook after = {0};
  double design[2] = {0};
  assert_ok(sonde_inquiry_create(&linear, &inquiry, &error));
  assert_ok(sonde_inquiry_optimize(inquiry, &objective, NULL, design, &found, &error));
  assert_close(design[0], (0.75 * 18 - 1) / 16, 1e-4);
  assert_string_equal(found.estimator, "exact");
  assert_ok(sonde_inquiry_plan(&(const sonde_inquiry *){inquiry}, 1, &objective, &terms, NULL, design, &found, &present,
                               &error));
  assert_true(design[0] == 1 && design[1] == 3);
  assert_close(found.value, left_by(1, 3), 1e-12);
  assert_close(present.value, left_by(0, 0), 1e-12);
  assert_ok(sonde_inquiry_condition(inquiry, &(sonde_measurement){0, 1, false}, 1, NULL, NULL, &after, NULL, &error));
  assert_close(after.mean, 10 + 3 * 8.0 / 17, 1e-12);
  assert_int_equal(sonde_inquiry_condition(inquiry, &(sonde_measurement){2, 1, false}, 1, NULL, NULL, NULL, NULL, NULL),
                   SONDE_BAD_INPUT);
  assert_ok(sonde_inquiry_evaluate(inquiry, &objective, NULL, (double[]){0, 2}, &found, &error));
  assert_close(found.value, left_by(1, 2), 1e-12);
  sonde_inquiry_destroy(&inquiry);
}

/* The first site has an installed reading and an open one, and so can still be bought. */
static void baselines_and_a_curve_come_when_asked_for(void **state)
{
  (void)state;
  const sonde_objective objective = objective_of("U1", 0);
  const sonde_constraint constraints[] = {{"budget", SONDE_EVERY_SITE, 4}, {"cost", 0, 2}};
  sonde_facts facts = linear;
  sonde_inquiry *inquiry = NULL;
  sonde_answer answers[3] = {0};
  double counts[2] = {0};
  facts.installed = (double[]){1, 0};
  const sonde_plan_request request = {1,
                                      (size_t[]){0, 0},
                                      NULL,
                                      2,
                                      constraints,
                                      .plan.counts = counts,
                                      .uniform.answers = answers,
                                      .curve_count = 2,
                                      (double[]){1, 10},
                                      (sonde_plan_output[]){{NULL, answers + 1}, {NULL, answers + 2}}};
  assert_ok(sonde_inquiry_create(&facts, &inquiry, &error));
  assert_ok(sonde_inquiry_plan_request(&(const sonde_inquiry *){inquiry}, 1, &objective, &request, NULL, &error));
  assert_true(counts[0] == 1 && counts[1] == 2);
  assert_close(answers[0].value, left_by(1, 2), 1e-12);
  assert_close(answers[1].value, left_by(1, 0), 1e-12);
  assert_close(answers[2].value, left_by(1, 5), 1e-12);
  sonde_inquiry_destroy(&inquiry);
}

static bool refuse(void *calls, const char *stage, double share)
{
  assert_true(*stage && share >= 0 && share <= 1);
  return ++*(int *)calls < 2;
}

static void long_calls_stop_when_told(void **state)
{
  (void)state;
  const sonde_objective objective = objective_of("U1", 0);
  sonde_pool pool = {0};
  sonde_problem problem = outfalls(3, &pool);
  const sonde_source_map map = *(const sonde_source_map *)problem.forward.content;
  keep_only_runs(&problem, 50, &pool);
  problem.samples.outer_count = 50;
  problem.samples.outer_noise = problem.samples.outer_observations = problem.samples.inner_observations;
  const sonde_facts facts = {problem.samples, NULL, 3, 3, map.modes, map.response, .noise_relative = relative};
  sonde_inquiry *inquiry = NULL;
  assert_ok(sonde_inquiry_create(&facts, &inquiry, &error));
  for (int which = 0; which < 3; which++) {
    int calls = 0;
    const sonde_settings settings = {.effort = 100, .progress = refuse, .context = &calls};
    double counts[K];
    sonde_answer found;
    sonde_status status;
    if (which == 0)
      status = sonde_inquiry_optimize(inquiry, &objective, &settings, counts, &found, NULL);
    else if (which == 1)
      status = sonde_inquiry_plan(&(const sonde_inquiry *){inquiry}, 1, &objective, &(sonde_terms){.budget = 3},
                                  &settings, counts, &found, NULL, NULL);
    else
      status =
          sonde_inquiry_condition(inquiry, &(sonde_measurement){0, 1, false}, 1, &settings, NULL, NULL, NULL, NULL);
    assert_true(status == SONDE_STOPPED && calls == 2);
  }
  sonde_inquiry_destroy(&inquiry);
  sonde_pool_release(&pool);
}

static void bad_facts_are_refused_by_name(void **state)
{
  (void)state;
  sonde_facts facts = linear;
  sonde_inquiry *inquiry;
  sonde_error error;
  facts.noise_relative = (double[]){NAN, 10};
  assert_int_equal(sonde_inquiry_create(&facts, &inquiry, &error), SONDE_BAD_INPUT);
  assert_non_null(strstr(error.message, "noise_relative holds 10 in entry 2"));
  assert_null(inquiry);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_linear_model_has_its_closed_forms),
                                     cmocka_unit_test(baselines_and_a_curve_come_when_asked_for),
                                     cmocka_unit_test(long_calls_stop_when_told),
                                     cmocka_unit_test(bad_facts_are_refused_by_name)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
