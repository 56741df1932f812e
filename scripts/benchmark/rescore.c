/* Prints the exact value of each design on standard input, with the paper's smoothing and seed:

       sonde_rescore CACHE SPEC

   A line has the number of a bootstrap resample, or 0 for all samples, and then a weight for each candidate. */
#include <stdio.h>
#include <stdlib.h>

#include "oed/problem/resampling.h"
#include "pipeline/cache/cache.h"

static sonde_status rescore(sonde_samples samples, const sonde_objective *objective, char *line, sonde_pool *pool,
                            sonde_error *error)
{
  const size_t resample = strtoul(line, &line, 10);
  samples = sonde_subset_samples(samples, (sonde_subset){.resample = resample}, 1, pool);
  double *design = sonde_pool_doubles(pool, samples.candidate_count, 1), value = 0;
  sonde_estimator *estimator;
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t k = 0; k < samples.candidate_count; k++) design[k] = strtod(line, &line);
  SONDE_TRY(sonde_estimator_create(&samples, objective, 1, NULL, &estimator, error));
  const sonde_status status = sonde_estimator_values(estimator, design, &value, NULL, error);
  sonde_estimator_destroy(&estimator);
  printf("%.17g\n", value);
  return status;
}

static sonde_status run(int count, char **words, sonde_pool *pool, sonde_error *error)
{
  static char line[1 << 16];
  sonde_cache cache;
  sonde_objective objective;
  if (count != 3) return sonde_fail(error, SONDE_BAD_INPUT, "usage: sonde_rescore CACHE SPEC");
  SONDE_TRY(sonde_cache_read(words[1], pool, &cache, error));
  SONDE_TRY(sonde_objective_parse(words[2], &objective, error));
  objective.smoothing = 1e5;
  while (fgets(line, sizeof line, stdin)) SONDE_TRY(rescore(cache.samples, &objective, line, pool, error));
  return SONDE_OK;
}

int main(int argc, char **argv)
{
  sonde_pool pool = {0};
  sonde_error error;
  const sonde_status status = run(argc, argv, &pool, &error);
  if (status != SONDE_OK) fprintf(stderr, "sonde_rescore: %s\n", error.message);
  sonde_pool_release(&pool);
  return (int)status;
}
