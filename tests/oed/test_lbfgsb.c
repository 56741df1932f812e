/* L-BFGS-B, on functions whose minima are known. */
#include "check.h"
#include "oed/support/lbfgsb.h"

/* Rosenbrock's function of x − shift. */
static sonde_status rosenbrock(void *context, const double *x, double *value, double *gradient, sonde_error *error)
{
  const double *shift = context, a = x[0] - shift[0], b = x[1] - shift[1];
  (void)error;
  assert_true(x[0] >= 0 && x[1] >= 0);
  *value = 100 * (b - a * a) * (b - a * a) + (1 - a) * (1 - a);
  gradient[0] = -400 * a * (b - a * a) - 2 * (1 - a);
  gradient[1] = 200 * (b - a * a);
  return SONDE_OK;
}

/* Shifted by −1.5, the first variable's bound holds a at 1.5, where the least value is at b = 2.25. */
static void test_minima_inside_and_on_the_bound(void **state)
{
  (void)state;
  double shifts[2][2] = {{2, 2}, {-1.5, 2}};
  const double expected[2][2] = {{3, 3}, {0, 4.25}};
  for (int trial = 0; trial < 2; trial++) {
    sonde_pool pool = {0};
    sonde_error error;
    sonde_lbfgsb solver = sonde_lbfgsb_make(2, rosenbrock, shifts[trial], &pool);
    solver.x[0] = 0.8, solver.x[1] = 3;
    bool moved = false;
    for (int step = 0; step < 60; step++) {
      /* The method stalls on the way to the bound, as the authors' code does, so it restarts as in minimize.c. */
      if (!moved) assert_int_equal(sonde_lbfgsb_start(&solver, &error), SONDE_OK);
      const double before = solver.value;
      assert_int_equal(sonde_lbfgsb_step(&solver, &moved, &error), SONDE_OK);
      assert_true(solver.value <= before);
    }
    for (int i = 0; i < 2; i++) assert_close(solver.x[i], expected[trial][i], 1e-7);
    sonde_pool_release(&pool);
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(test_minima_inside_and_on_the_bound)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
