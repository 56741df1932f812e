/* Every kernel against PyApprox's values and gradients. */
#include <hdf5.h>
#include <jansson.h>
#include <string.h>

#include "estimate.h"

static const double *read_table(hid_t file, const char *name, size_t *rows, sonde_pool *pool)
{
  hsize_t shape[2] = {1, 1};
  const hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT), space = H5Dget_space(dataset);
  assert_true(H5Sget_simple_extent_dims(space, shape, NULL) > 0);
  double *table = sonde_pool_doubles(pool, shape[0], shape[1]);
  assert_true(H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, table) >= 0);
  H5Sclose(space);
  H5Dclose(dataset);
  *rows = shape[0];
  return table;
}

static sonde_samples read_samples(sonde_pool *pool)
{
  sonde_samples s;
  const hid_t file = H5Fopen(SONDE_SOURCE_DIR "/tests/data/estimator.h5", H5F_ACC_RDONLY, H5P_DEFAULT);
  s.noise_std = read_table(file, "candidates/noise_std", &s.candidate_count, pool);
  s.outer_observations = read_table(file, "outer/observations", &s.outer_count, pool);
  s.outer_noise = read_table(file, "outer/noise", &s.outer_count, pool);
  s.outer_weights = read_table(file, "outer/weights", &s.outer_count, pool);
  s.inner_observations = read_table(file, "inner/observations", &s.inner_count, pool);
  s.inner_predictions = read_table(file, "inner/predictions", &s.inner_count, pool);
  s.inner_weights = read_table(file, "inner/weights", &s.inner_count, pool);
  s.receptor_weights = read_table(file, "receptors/weights", &s.receptor_count, pool);
  H5Fclose(file);
  return s;
}

static void read_numbers(const json_t *array, double *numbers)
{
  for (size_t i = 0; i < json_array_size(array); i++) numbers[i] = json_number_value(json_array_get(array, i));
}

static void check_case(const sonde_samples *samples, const json_t *reference, const json_t *entry, const char *kernel)
{
  double design[MAX_CANDIDATES] = {0}, gradient[MAX_CANDIDATES] = {0};
  read_numbers(json_object_get(reference, "weights"), design);
  read_numbers(json_object_get(entry, "gradient"), gradient);
  const sonde_objective objective = objective_of(json_string_value(json_object_get(entry, "objective")),
                                                 json_number_value(json_object_get(reference, "smoothing")));
  const evaluation e = estimate_of(samples, objective, (sonde_options){.kernel = kernel}, design);
  assert_string_equal(e.kernel, kernel);
  assert_close(e.value, json_number_value(json_object_get(entry, "value")), 1e-8 * fabs(e.value));
  for (size_t k = 0; k < json_array_size(json_object_get(entry, "gradient")); k++)
    assert_close(e.gradient[k] / (2 * sqrt(design[k])), gradient[k], 1e-6 * norm_of(e.count, gradient) / sqrt(e.count));
}

static void all_cases_on_every_kernel(void **state)
{
  (void)state;
  sonde_pool pool = {0};
  const sonde_samples samples = read_samples(&pool);
  json_t *reference = json_load_file(SONDE_SOURCE_DIR "/tests/data/estimator.json", 0, NULL);
  const json_t *cases = json_object_get(reference, "cases");
  assert_int_equal(json_array_size(cases), 35);
  for (size_t v = 0; v < SONDE_LENGTH(all_kernels); v++) {
    print_message("%s: %s\n", all_kernels[v], kernel_runs(all_kernels[v]) ? "runs" : "not on this processor");
    for (size_t i = 0; i < json_array_size(cases) && kernel_runs(all_kernels[v]); i++)
      check_case(&samples, reference, json_array_get(cases, i), all_kernels[v]);
  }
  json_decref(reference);
  sonde_pool_release(&pool);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(all_cases_on_every_kernel)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
