/* The LU factors for many right-hand sides, against products with the matrix that they came from. */
#include "check.h"
#include "flow_trial.h"
#include "physics/factors.h"

enum { SIDE = 7, COUNT = SIDE * SIDE };

static double draw(uint32_t *state)
{
  *state = *state * 1664525u + 1013904223u;
  return (*state >> 8) / 8388608.0 - 1;
}

/* The five-point pattern of a grid `width` wide, with random blocks and a dominant diagonal. */
static Mat grid_matrix(PetscInt size, int width, double unit, uint32_t seed)
{
  Mat matrix;
  assert_false(size == 1 ? MatCreateSeqAIJ(PETSC_COMM_SELF, COUNT, COUNT, 5, NULL, &matrix)
                         : MatCreateSeqBAIJ(PETSC_COMM_SELF, size, size * COUNT, size * COUNT, 5, NULL, &matrix));
  for (PetscInt row = 0; row < COUNT; row++)
    for (PetscInt column = 0; column < COUNT; column++) {
      double block[9];
      if (abs(row % width - column % width) + abs(row / width - column / width) > 1) continue;
      for (int i = 0; i < size * size; i++) block[i] = unit * (draw(&seed) + 16 * (row == column && i % 4 == 0));
      assert_false(MatSetValuesBlocked(matrix, 1, &row, 1, &column, block, INSERT_VALUES));
    }
  assert_false(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY) || MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

/* The largest error of a solve whose answer is known. */
static double solve_error(Mat matrix, const sonde_factors *factors)
{
  const PetscInt count = factors->size * COUNT;
  sonde_lanes known[3 * COUNT], sides[3 * COUNT] = {{0}};
  uint32_t seed = 5;
  double error = 0, entry;
  for (PetscInt i = 0; i < count; i++)
    for (int l = 0; l < SONDE_PANEL_LANES; l++) known[i][l] = draw(&seed);
  for (PetscInt i = 0; i < count; i++)
    for (PetscInt j = 0; j < count; j++) {
      assert_false(MatGetValue(matrix, i, j, &entry));
      for (int l = 0; l < SONDE_PANEL_LANES; l++) sides[i][l] += entry * known[j][l];
    }
  sonde_factors_solve(factors, sides);
  for (PetscInt i = 0; i < count; i++)
    for (int l = 0; l < SONDE_PANEL_LANES; l++)
      if (!(fabs(sides[i][l] - known[i][l]) <= error)) error = fabs(sides[i][l] - known[i][l]);
  return error;
}

static void test_solves_hold_in_any_units_when_the_pattern_is_reused(void **state)
{
  (void)state;
  for (PetscInt size = 1; size <= 3; size += 2) {
    sonde_arena arena = {0};
    sonde_factors factors = {0};
    for (int exponent = -140; exponent <= 140; exponent += 140) {
      Mat matrix = grid_matrix(size, SIDE, pow(10, exponent), 200 + exponent);
      assert_false(sonde_factors_compute(matrix, &arena, &factors));
      assert_close(solve_error(matrix, &factors), 0, 1e-14);
      assert_false(MatDestroy(&matrix));
    }
    assert_false(sonde_arena_release(&arena));
  }
}

/* A tridiagonal matrix has no fill to drop. */
static void test_incomplete_factors_are_exact_only_without_fill(void **state)
{
  (void)state;
  for (int width = 1; width <= SIDE; width += SIDE - 1) {
    sonde_arena arena = {0};
    sonde_factors factors = {.incomplete = true};
    Mat matrix = grid_matrix(1, width, 1, 3);
    assert_false(sonde_factors_compute(matrix, &arena, &factors));
    const double error = solve_error(matrix, &factors);
    assert_true(width == 1 ? error < 1e-14 : error > 1e-5 && error < 0.05);
    assert_false(MatDestroy(&matrix) || sonde_arena_release(&arena));
  }
}

static void test_dropped_fill_errs_by_about_the_tolerance(void **state)
{
  (void)state;
  sonde_arena arena = {0};
  sonde_factors factors = {.drop_tolerance = 1e-5};
  for (int exponent = -140; exponent <= 140; exponent += 140) {
    Mat matrix = grid_matrix(3, SIDE, pow(10, exponent), 200 + exponent);
    assert_false(sonde_factors_compute(matrix, &arena, &factors));
    const double error = solve_error(matrix, &factors);
    assert_true(error > 1e-7 && error < 1e-4);
    assert_true(factors.lower.starts[COUNT] < factors.patterns[0].starts[COUNT]);
    assert_false(MatDestroy(&matrix));
  }
  assert_false(sonde_arena_release(&arena));
}

static void test_a_singular_pivot_is_refused(void **state)
{
  (void)state;
  const double diagonals[] = {0, NAN};
  for (int trial = 0; trial < 4; trial++) {
    sonde_arena arena = {0};
    sonde_factors factors = {0};
    Mat matrix = grid_matrix(trial < 2 ? 1 : 3, SIDE, 1, 9);
    assert_false(MatSetOption(matrix, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
    assert_false(MatZeroRows(matrix, 1, (PetscInt[]){20}, diagonals[trial % 2], NULL, NULL));
    assert_int_equal(sonde_factors_compute(matrix, &arena, &factors), PETSC_ERR_NOT_CONVERGED);
    assert_false(MatDestroy(&matrix) || sonde_arena_release(&arena));
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(test_solves_hold_in_any_units_when_the_pattern_is_reused),
                                     cmocka_unit_test(test_incomplete_factors_are_exact_only_without_fill),
                                     cmocka_unit_test(test_dropped_fill_errs_by_about_the_tolerance),
                                     cmocka_unit_test(test_a_singular_pivot_is_refused)};
  if (!start_readers()) return 1;
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  return PetscPopErrorHandler() || PetscFinalize() || failures;
}
