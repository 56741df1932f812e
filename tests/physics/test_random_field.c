/* A field is linear in its normal numbers, so unit vectors in their place give its covariance exactly. */
#include "check.h"
#include "flow_trial.h"
#include "physics/network/aquifer/random_field.h"

enum { WIDTH = 9, HEIGHT = 6, COUNT = WIDTH * HEIGHT };

typedef struct {
  size_t index, *count;
} unit_vector;

static void draw_unit(const void *context, size_t count, double *normals)
{
  const unit_vector *unit = context;
  for (size_t i = 0; i < count; i++) normals[i] = i == unit->index;
  *unit->count = count;
}

static double largest_error(const char *kernel, double (*expected)(double distance))
{
  static double covariance[COUNT][COUNT];
  sonde_field_grid grid = {.counts = {WIDTH, HEIGHT}, .spacing = {0.3, 0.45}};
  sonde_random_field field = {0};
  double values[COUNT], error = 0;
  memset(covariance, 0, sizeof covariance);
  assert_false(sonde_correlation_find(PETSC_COMM_SELF, kernel, &grid.correlation));
  for (size_t index = 0, count = 1; index < count; index++) {
    assert_false(sonde_random_field_draw(&field, grid, draw_unit, &(unit_vector){index, &count}, values));
    for (int i = 0; i < COUNT * COUNT; i++) covariance[i / COUNT][i % COUNT] += values[i / COUNT] * values[i % COUNT];
  }
  assert_false(sonde_random_field_clear(&field));
  for (int i = 0; i < COUNT; i++)
    for (int j = 0; j < COUNT; j++) {
      const int across = i % WIDTH - j % WIDTH, up = i / WIDTH - j / WIDTH;
      error = fmax(error, fabs(covariance[i][j] - expected(hypot(0.3 * across, 0.45 * up))));
    }
  return error;
}

static double exponential(double distance)
{
  return exp(-distance);
}

static double gaussian(double distance)
{
  return exp(-distance * distance / 2);
}

static void test_fields_have_the_covariance_asked_for(void **state)
{
  (void)state;
  assert_true(largest_error("exponential", exponential) < 2e-3);
  assert_true(largest_error("squared_exponential", gaussian) < 2e-3);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(test_fields_have_the_covariance_asked_for)};
  if (!start_readers()) return 1;
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  return PetscPopErrorHandler() || PetscFinalize() || failures;
}
