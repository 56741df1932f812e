/* Times value and gradient at the uniform design, in turns with the processor's peak, and prints a line of JSON each:

       sonde_measure CACHE KERNEL TOLERANCE REPEATS SPEC...

   KERNEL may be "fastest". AVaR has the paper's smoothing. Times and peaks are medians, after one call to warm up. */
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "peak.h"
#include "pipeline/cache/cache.h"
#include "pipeline/io/json.h"

enum { MAX_REPEATS = 99 };

static int compare(const void *a, const void *b)
{
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Sorts the numbers. */
static double median(size_t count, double *numbers)
{
  qsort(numbers, count, sizeof *numbers, compare);
  return numbers[count / 2];
}

static sonde_status measure(sonde_estimator *estimator, size_t count, size_t repeats, sonde_pool *pool,
                            sonde_error *error)
{
  double *design = sonde_pool_doubles(pool, count, 1), *gradient = sonde_pool_doubles(pool, count, 1);
  double value = NAN, seconds[MAX_REPEATS + 1], peaks[MAX_REPEATS + 1];
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t k = 0; k < count; k++) design[k] = 1 / (double)count;
  for (size_t i = 0; i <= repeats; i++) {
    peaks[i] = sonde_fma_peak(sonde_estimator_kernel(estimator));
    const double start = omp_get_wtime();
    SONDE_TRY(sonde_estimator_gradient(estimator, 0, design, &value, gradient, NULL, error));
    seconds[i] = omp_get_wtime() - start;
  }
  for (size_t k = 0; k < count; k++) gradient[k] /= 2 * sqrt(design[k]);
  const double typical_seconds = median(repeats, seconds + 1), typical_peak = median(repeats, peaks + 1);
  json_t *line =
      json_pack("{s:s, s:f, s:f, s:f, s:f, s:f, s:o}", "kernel", sonde_estimator_kernel(estimator), "seconds",
                typical_seconds, "peak", typical_peak, "least_seconds", seconds[1], "highest_peak", peaks[repeats],
                "value", value, "gradient", sonde_json_numbers(gradient, count));
  sonde_json_print(line);
  json_decref(line);
  return SONDE_OK;
}

static sonde_status run(int count, char **words, sonde_pool *pool, sonde_error *error)
{
  const size_t repeats = count > 5 ? strtoul(words[4], NULL, 10) : 0;
  if (repeats < 1 || repeats > MAX_REPEATS)
    return sonde_fail(error, SONDE_BAD_INPUT, "usage: sonde_measure CACHE KERNEL TOLERANCE REPEATS SPEC...");
  const sonde_options options = {strcmp(words[2], "fastest") != 0 ? words[2] : NULL, strtod(words[3], NULL)};
  sonde_cache cache;
  SONDE_TRY(sonde_cache_read(words[1], pool, &cache, error));
  for (int i = 5; i < count; i++) {
    sonde_objective objective;
    sonde_estimator *estimator;
    SONDE_TRY(sonde_objective_parse(words[i], &objective, error));
    objective.smoothing = 1e5;
    SONDE_TRY(sonde_estimator_create(&cache.samples, &objective, 1, &options, &estimator, error));
    const sonde_status status = measure(estimator, cache.samples.candidate_count, repeats, pool, error);
    sonde_estimator_destroy(&estimator);
    SONDE_TRY(status);
  }
  return SONDE_OK;
}

int main(int argc, char **argv)
{
  sonde_pool pool = {0};
  sonde_error error;
  const sonde_status status = run(argc, argv, &pool, &error);
  if (status != SONDE_OK) fprintf(stderr, "sonde_measure: %s\n", error.message);
  sonde_pool_release(&pool);
  return (int)status;
}
