/* Each kernel's operations against scalar loops, with NaN wherever they must neither read nor write. */
#include "estimate.h"
#include "oed/support/random.h"

enum { LANES = SONDE_LANES, MOST = 35 };

static void fill_randomly(size_t count, size_t room, uint64_t which, double *values)
{
  for (size_t i = count; i < room; i++) values[i] = NAN;
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){which, SONDE_STREAM_FIELD, 0}, 0, count, 0, 1, values);
}

static void check_product(const sonde_kernel *kernel, size_t rows, size_t depth)
{
  double matrix[MOST * MOST], packed[MOST * MOST];
  _Alignas(64) double in[MOST * LANES], out[MOST * LANES], keep[LANES];
  fill_randomly(rows * depth, SONDE_LENGTH(matrix), 1, matrix);
  fill_randomly(0, SONDE_LENGTH(packed), 2, packed);
  fill_randomly(depth * LANES, SONDE_LENGTH(in), 3, in);
  fill_randomly(0, SONDE_LENGTH(out), 4, out);
  fill_randomly(LANES, LANES, 5, keep);
  sonde_pack(rows, depth, matrix, depth, 1, packed);
  kernel->multiply(rows, depth, packed, in, NULL, out, NULL);
  kernel->multiply(rows, depth, packed, in, keep, out, out);
  for (size_t i = 0; i < rows * LANES; i++) {
    double sum = 0;
    for (size_t d = 0; d < depth; d++) sum += matrix[i / LANES * depth + d] * in[d * LANES + i % LANES];
    assert_close(out[i], sum * (1 + keep[i % LANES]), 1e-12);
  }
  assert_true(isnan(out[rows * LANES]));
}

static void check_softmax(const sonde_kernel *kernel)
{
  _Alignas(64) double logits[MOST * LANES], weights[MOST * LANES];
  sonde_softmax softmax = {0};
  fill_randomly(SONDE_LENGTH(logits), 0, 6, logits);
  for (size_t i = 0; i < SONDE_LENGTH(logits); i++) weights[i] = logits[i] = 5000 + logits[i] * (i % 2 ? 3 : 900);
  for (size_t lane = 0; lane < LANES; lane++) softmax.peak[lane] = -INFINITY;
  kernel->exponentiate(10, weights, &softmax);
  kernel->exponentiate(MOST - 10, weights + (size_t)10 * LANES, &softmax);
  for (size_t lane = 0; lane < LANES; lane++) {
    double peak = -INFINITY, sum = 0, square_sum = 0;
    for (size_t n = 0; n < MOST; n++) peak = fmax(peak, logits[n * LANES + lane]);
    for (size_t n = 0; n < MOST; n++) {
      const double weight = exp2(logits[n * LANES + lane] - peak);
      assert_close(weights[n * LANES + lane] * (n < 10 ? softmax.rescale[lane] : 1), weight, 1e-14 * weight + 1e-120);
      sum += weight;
      square_sum += weight * weight;
    }
    assert_close(softmax.peak[lane], peak, 0);
    assert_close(softmax.sum[lane], sum, 1e-13);
    assert_close(softmax.square_sum[lane], square_sum, 1e-13);
  }
}

static void every_kernel_keeps_the_contract(void **state)
{
  (void)state;
  for (size_t v = 1; v < SONDE_LENGTH(all_kernels); v++) {
    const sonde_kernel *kernel;
    if (sonde_kernel_choose(all_kernels[v], &kernel, NULL) != SONDE_OK) continue;
    assert_string_equal(kernel->name, all_kernels[v]);
    for (size_t rows = 0; rows < MOST; rows++)
      for (size_t depth = 0; depth < 8; depth++) check_product(kernel, rows, depth);
    check_softmax(kernel);
  }
  assert_true(kernel_runs("portable"));
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_kernel_keeps_the_contract)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
