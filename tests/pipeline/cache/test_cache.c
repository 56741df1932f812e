#include "pipeline/cache/cache.h"
#include "pipeline/io/input.h"
#include "pipeline/scratch.h"

#define STORED SONDE_SOURCE_DIR "/tests/data/format1.h5"

static sonde_cache read_cache(scratch *s, const char *path)
{
  sonde_cache cache;
  assert_accepted(s, sonde_cache_read(path, &s->pool, &cache, &s->error));
  return cache;
}

static void a_cache_from_h5py_survives_rewriting(void **state)
{
  scratch *s = *state;
  const sonde_cache first = read_cache(s, SONDE_SOURCE_DIR "/tests/data/estimator.h5");
  assert_null(first.input_hash);
  assert_accepted(s, sonde_cache_write(s->path, &first, &s->error));
  const sonde_cache second = read_cache(s, s->path);
  assert_string_equal(second.candidates.names[12], "13");
  assert_memory_equal(second.samples.outer_noise, first.samples.outer_noise, sizeof(double[101][13]));
  assert_memory_equal(second.samples.inner_predictions, first.samples.inner_predictions, sizeof(double[203][7]));
  assert_memory_equal(second.samples.receptor_weights, first.samples.receptor_weights, sizeof(double[7]));
}

static void a_stored_cache_of_format_1_is_read(void **state)
{
  scratch *s = *state;
  const sonde_cache cache = read_cache(s, STORED);
  assert_int_equal(cache.samples.outer_count, 8);
  assert_int_equal(cache.samples.inner_count, 16);
  assert_int_equal(cache.candidates.count, 4);
  assert_int_equal(cache.receptors.count, 2);
  assert_int_equal(cache.receptors.dimension, 2);
  assert_close(cache.samples.noise_std[3], 0.1, 0);
  assert_close(cache.diagnostics.max_speed, 0.273, 0.002);
}

static void bad_values_are_refused_by_dataset_and_row(void **state)
{
  scratch *s = *state;
  sonde_cache cache = read_cache(s, STORED), back;
  ((double *)cache.samples.inner_predictions)[7] = NAN;
  assert_accepted(s, sonde_cache_write(s->path, &cache, &s->error));
  assert_refused(s, sonde_cache_read(s->path, &s->pool, &back, &s->error),
                 "inner/predictions has NaN in row 3, column 1");
  ((double *)cache.samples.noise_std)[2] = 0;
  assert_accepted(s, sonde_cache_write(s->path, &cache, &s->error));
  assert_refused(s, sonde_cache_read(s->path, &s->pool, &back, &s->error), "candidates/noise_std has 0 in row 2");
  cache.samples.outer_noise = NULL;
  assert_accepted(s, sonde_cache_write(s->path, &cache, &s->error));
  assert_refused(s, sonde_cache_read(s->path, &s->pool, &back, &s->error), "outer/noise is missing");
}

static void a_cut_file_is_refused(void **state)
{
  scratch *s = *state;
  char *bytes;
  size_t size;
  sonde_cache cache;
  assert_accepted(s, sonde_file_read(STORED, 1 << 20, &s->pool, &bytes, &size, &s->error));
  assert_refused(s, sonde_cache_read(scratch_bytes(s, bytes, size / 2), &s->pool, &cache, &s->error), "cut short");
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      scratch_test(a_cache_from_h5py_survives_rewriting), scratch_test(a_stored_cache_of_format_1_is_read),
      scratch_test(bad_values_are_refused_by_dataset_and_row), scratch_test(a_cut_file_is_refused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
