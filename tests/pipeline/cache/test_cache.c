#include "pipeline/cache/cache.h"
#include "pipeline/cache/store.h"
#include "pipeline/io/input.h"
#include "pipeline/scratch.h"

#define STORED SONDE_SOURCE_DIR "/tests/data/format1.h5"
#define LINEAR SONDE_SOURCE_DIR "/tests/data/format2.h5"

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

static double version_written(scratch *s, const sonde_cache *cache)
{
  sonde_store store;
  assert_accepted(s, sonde_cache_write(s->path, cache, &s->error));
  assert_accepted(s, sonde_store_open(s->path, &store, &s->error));
  const double version = sonde_store_number_attribute(&store, "format_version");
  sonde_store_close(&store);
  return version;
}

static void a_stored_cache_of_format_2_is_read_and_survives_rewriting(void **state)
{
  scratch *s = *state;
  const sonde_cache stored = read_cache(s, LINEAR);
  assert_close(version_written(s, &stored), 2, 0);
  const sonde_cache cache = read_cache(s, s->path);
  assert_string_equal(sonde_cache_describe(&cache, &s->pool),
                      "linear in 2 parameters; candidates: 3, and 1 installed; receptors: 2");
  assert_int_equal(cache.samples.outer_count + cache.samples.inner_count, 0);
  assert_close(cache.linear.slopes[11], 5.5, 0);
  assert_close(cache.linear.means[5], 15, 0);
  assert_true(isnan(cache.candidates.coordinates[6]));
  sonde_points points = {.count = 4};
  assert_accepted(s, sonde_cache_read_candidates(LINEAR, &s->pool, &points, &s->error));
  assert_string_equal(points.sites[2], "b");
  assert_memory_equal(points.values, ((double[]){1, 0, 0, 0}), sizeof(double[4]));
}

static void only_what_would_be_misread_raises_the_format(void **state)
{
  scratch *s = *state;
  sonde_cache cache = read_cache(s, STORED);
  double installed[4] = {0};
  cache.outer_predictions = cache.samples.inner_predictions;
  cache.installed = installed;
  assert_close(version_written(s, &cache), 1, 0);
  assert_memory_equal(read_cache(s, s->path).outer_predictions, cache.outer_predictions, sizeof(double[8][2]));
  installed[1] = 2;
  assert_close(version_written(s, &cache), 2, 0);
  cache.installed = NULL;
  cache.candidates.sites = (const char *[]){"a", "b", "a", "c"};
  assert_close(version_written(s, &cache), 2, 0);
}

static void assert_unreadable(scratch *s, const sonde_cache *cache, const char *words)
{
  assert_accepted(s, sonde_cache_write(s->path, cache, &s->error));
  assert_refused(s, sonde_cache_read(s->path, &s->pool, &(sonde_cache){0}, &s->error), words);
}

static void bad_additions_are_refused(void **state)
{
  scratch *s = *state;
  sonde_cache cache = read_cache(s, LINEAR);
  cache.installed = (double[]){0, 1.5, 0, 0};
  assert_unreadable(s, &cache, "candidates/installed has 1.5 in row 1");
  cache.candidates.sites[3] = "";
  assert_unreadable(s, &cache, "row 3 (counted from 0) of the dataset candidates/sites");
  cache.candidates.coordinates[1] = NAN;
  assert_unreadable(s, &cache, "candidates/coordinates has NaN in row 0, column 1");
  cache.samples.receptor_count = 0;
  assert_unreadable(s, &cache, "linear/slopes has 4 rows");
  sonde_cache both = read_cache(s, STORED);
  both.linear = cache.linear;
  assert_unreadable(s, &both, "both the group linear and samples");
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
  const struct CMUnitTest tests[] = {scratch_test(a_cache_from_h5py_survives_rewriting),
                                     scratch_test(a_stored_cache_of_format_1_is_read),
                                     scratch_test(bad_values_are_refused_by_dataset_and_row),
                                     scratch_test(a_cut_file_is_refused),
                                     scratch_test(a_stored_cache_of_format_2_is_read_and_survives_rewriting),
                                     scratch_test(only_what_would_be_misread_raises_the_format),
                                     scratch_test(bad_additions_are_refused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
