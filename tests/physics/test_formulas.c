#include "fixtures.h"
#include "physics/expression.h"

#include <string.h>

static PetscErrorCode create(const char *text, sonde_expression **formula)
{
  return sonde_expression_create(PETSC_COMM_SELF, "key", text, formula);
}

static void reads_conditions_as_people_mean_them(PETSC_UNUSED void **state)
{
  /* The values at x = 0.1, 0.4 and 0.8, with y = 0.5. */
  const char *const cases[][2] = {{"0.2 < x < 0.6", "010"},
                                  {"0.6>=x>0.2", "010"},
                                  {"0 < x <= 0.4 < y < 1", "110"},
                                  {"x > 0.2 AND x < 0.6", "010"},
                                  {"x < 0.2 Or x > 0.6 and y > 1", "100"},
                                  {"(x<0.2)or(x>0.6)", "101"},
                                  {"! (x < 0.6)", "001"},
                                  {"!x < 0.6", "001"},
                                  {"not x < 0.6", "001"},
                                  {"NOT 0.2 < x < 0.6", "101"},
                                  {"not x < 0.2 and not x > 0.6", "010"},
                                  {"not not x < 0.2", "100"},
                                  {"not (x - 0.4)^2 + (y - 0.5)^2 < 0.01", "101"},
                                  {"x != 0.4 && !(x == 0.8)", "100"},
                                  {"0.2 < x < 0.6 ? 3 : not x < 0.6 ? 5 : 7", "735"},
                                  {"2 * (0.2 < x < 0.6) + max(0, 0.6 < x < 1)", "021"},
                                  {"0.2 < (0 < x < 0.6 ? x : 0) < 1", "010"},
                                  {"(0.2 < x) < 0.6", "100"},
                                  {"x < 0.6 == 0", "001"}};
  const double places[] = {0.1, 0.4, 0.8};
  sonde_expression *formula;

  for (size_t i = 0; i < COUNT(cases); i++) {
    char values[4] = "";

    assert_ok(create(cases[i][0], &formula));
    for (int k = 0; k < 3; k++)
      values[k] = (char)('0' + sonde_expression_evaluate(formula, (double[3]){places[k], 0.5}));
    if (strcmp(values, cases[i][1]) != 0) fail_msg("%s gives %s", cases[i][0], values);
    assert_ok(sonde_expression_destroy(&formula));
  }
  assert_ok(sonde_expression_create_timed(PETSC_COMM_SELF, "key", "1 < t < 2 or not t < 5", &formula));
  for (int k = 0; k < 7; k++)
    assert_close(sonde_expression_evaluate(formula, (double[3]){k + 0.5}), k == 1 || k >= 5, 0);
  assert_ok(sonde_expression_destroy(&formula));
}

static void refuses_what_is_unclear(PETSC_UNUSED void **state)
{
  const char *const cases[][2] = {{"0.2 < x > 0.6", "must point one way"},
                                  {"x < 0.5 == y < 0.5", "must point one way"},
                                  {"!(x < 1) * 2", "as in (not x < 1) * 2"},
                                  {"2 * !(x < 1)", "as in 2 * (not x < 1)"},
                                  {"x!", "a negation stands inside"},
                                  {"not", "it is empty"},
                                  {"x < 1 and", "it ends too soon"},
                                  {"not x < 1 and north > 2", "near character 15 (a name or sign is unknown)"},
                                  {"(0 < x < 1", "a parenthesis is not closed"},
                                  {"0 < x) < 1", "a parenthesis is out of place"}};
  sonde_expression *formula;

  for (size_t i = 0; i < COUNT(cases); i++) assert_refused(create(cases[i][0], &formula), cases[i][1]);
}

static void names_the_typo_in_a_long_formula(PETSC_UNUSED void **state)
{
  const char *const cases[][3] = {
      {"x < 0.6 & ", "1", "near character 9 (conditions are joined by `and` or `or`, not by one & or |); write a"},
      {"", "1 2", "+x+1 2\" near character 3003 (an operator is missing before a number); write a formula in x, y"},
      {"", "y = 1", "compare with '=='"},
      {"", "1, 2", "with points for decimals"},
      {"0 < ", "1 < 2", "shorten it"}};
  char sum[3001] = "", text[3100];
  sonde_expression *formula;

  for (size_t i = 0; i + 1 < sizeof sum; i++) sum[i] = "x+"[i % 2];
  for (size_t i = 0; i < COUNT(cases); i++) {
    snprintf(text, sizeof text, "%s%s%s", cases[i][0], sum, cases[i][1]);
    assert_refused(create(text, &formula), cases[i][2]);
  }
  assert_refused(sonde_expression_create_timed(PETSC_COMM_SELF, "key", sum, &formula), "write a formula in t");
}

static void knows_what_was_misread(PETSC_UNUSED void **state)
{
  const char *const same[] = {NULL, "", "x < 1 && y < 1", "(0 < x) < 1", "x < 1 ? y < 1 : y > 2", "x <= 1 == 0"};

  for (size_t i = 0; i < COUNT(same); i++) assert_false(sonde_formula_was_misread(same[i]));
  assert_false(sonde_formula_was_misread("0 < x < 1 and y < 1")); /* it was refused */
  assert_true(sonde_formula_was_misread("0.2 < x < 0.6"));
  assert_true(sonde_formula_was_misread("y != 0 && 2 * (1 >= x >= 0)"));
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(reads_conditions_as_people_mean_them),
      cmocka_unit_test(refuses_what_is_unclear),
      cmocka_unit_test(names_the_typo_in_a_long_formula),
      cmocka_unit_test(knows_what_was_misread),
  };

  return cmocka_run_group_tests(tests, start_physics, stop_physics);
}
