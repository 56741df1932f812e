/* Random tables: their distribution, and their independence of how they are cut. */
#include "check.h"
#include "oed/support/random.h"

enum { ROWS = 4096, COLUMNS = 3 };

static void quantiles_match_the_tables(void **state)
{
  (void)state;
  assert_close(sonde_normal_quantile(0.975), 1.959963984540054, 1e-14);
  assert_close(sonde_normal_quantile(1e-10), -6.361340902404056, 1e-13);
  assert_close(sonde_normal_quantile(0.5), 0, 1e-15);
}

/* The mean over the columns of the squared errors in E x, E x² and E x x'. */
static double moment_error(sonde_rule rule, uint64_t seed)
{
  static double table[ROWS][COLUMNS];
  double error = 0;
  sonde_normal_table(rule, (sonde_draw){seed, SONDE_STREAM_OUTER, 0}, 0, ROWS, 0, COLUMNS, table[0]);
  for (size_t c = 0; c < COLUMNS; c++) {
    double mean = 0, square = 0, cross = 0;
    for (size_t i = 0; i < ROWS; i++) {
      mean += table[i][c] / ROWS;
      square += table[i][c] * table[i][c] / ROWS;
      cross += table[i][c] * table[i][(c + 1) % COLUMNS] / ROWS;
    }
    error += (mean * mean + (square - 1) * (square - 1) + cross * cross) / COLUMNS;
  }
  return error;
}

static void monte_carlo_errs_as_it_should_and_halton_less(void **state)
{
  (void)state;
  double random = 0, halton = 0;
  for (uint64_t seed = 0; seed < 40; seed++) {
    random += moment_error(SONDE_RULE_MONTE_CARLO, seed) / 40;
    halton += moment_error(SONDE_RULE_HALTON, seed) / 40;
  }
  assert_close(random * ROWS, 1 + 2 + 1, 1);
  assert_true(halton < random / 20);
}

static void a_part_equals_the_whole(void **state)
{
  (void)state;
  for (sonde_rule rule = SONDE_RULE_MONTE_CARLO; rule <= SONDE_RULE_HALTON; rule++) {
    double whole[9][40], part[2][10], other;
    sonde_normal_table(rule, (sonde_draw){1, SONDE_STREAM_INNER, 0}, 0, 9, 0, 40, whole[0]);
    sonde_normal_table(rule, (sonde_draw){1, SONDE_STREAM_INNER, 0}, 7, 2, 30, 10, part[0]);
    sonde_normal_table(rule, (sonde_draw){1, SONDE_STREAM_OUTER, 0}, 0, 1, 0, 1, &other);
    assert_memory_equal(part[1], &whole[8][30], sizeof part[1]);
    assert_true(other != whole[0][0]);
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(quantiles_match_the_tables),
                                     cmocka_unit_test(monte_carlo_errs_as_it_should_and_halton_less),
                                     cmocka_unit_test(a_part_equals_the_whole)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
