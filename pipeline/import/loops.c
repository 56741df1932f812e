#include "pipeline/import/loops.h"

#include <string.h>

static void move_row(const sonde_matrix *from, size_t row, sonde_matrix *to, size_t place)
{
  memmove(to->values + place * to->columns, from->values + row * from->columns, from->columns * sizeof(double));
}

sonde_status sonde_loops_split(sonde_loops *loops, size_t outer_count, sonde_pool *pool, sonde_error *error)
{
  sonde_matrix *observations = &loops->observations, *predictions = &loops->predictions;
  const size_t rows = observations->rows, wanted = outer_count ? outer_count : sonde_max(rows / 4, 1);
  if (wanted + SONDE_LOOPS_MIN_INNER > rows)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s has %zu rows, too few for %zu outer and at least %d inner samples; give more, one sample a "
                      "row, or lower --outer",
                      observations->path, rows, wanted, SONDE_LOOPS_MIN_INNER);
  loops->outer = (sonde_matrix){.path = observations->path, .rows = wanted, .columns = observations->columns};
  loops->outer_predictions = (sonde_matrix){.path = predictions->path, .rows = wanted, .columns = predictions->columns};
  SONDE_TRY(sonde_matrix_allocate(&loops->outer, pool, error));
  SONDE_TRY(sonde_matrix_allocate(&loops->outer_predictions, pool, error));
  bool *picked = sonde_pool_take(pool, rows, 1, sizeof *picked);
  if (loops->realizations) loops->outer_realizations = sonde_pool_take(pool, wanted, 1, sizeof(size_t));
  if (pool->failed) return sonde_out_of_memory(error);
  sonde_runs_split(rows, wanted, 0, loops->seed, picked, NULL);
  for (size_t row = 0, taken = 0; row < rows; row++) {
    if (loops->realizations)
      *(picked[row] ? &loops->outer_realizations[taken] : &loops->realizations[row - taken]) = loops->realizations[row];
    if (picked[row]) {
      move_row(observations, row, &loops->outer, taken);
      move_row(predictions, row, &loops->outer_predictions, taken++);
    } else {
      move_row(observations, row, observations, row - taken);
      move_row(predictions, row, predictions, row - taken);
    }
  }
  observations->rows = predictions->rows = rows - wanted;
  return SONDE_OK;
}

sonde_status sonde_loops_store(const sonde_loops *loops, sonde_pool *pool, sonde_cache *cache, sonde_error *error)
{
  const sonde_matrix *outer = &loops->outer;
  double *noise = sonde_pool_doubles(pool, outer->rows, outer->columns);
  if (pool->failed) return sonde_out_of_memory(error);
  sonde_runs_split(0, outer->rows, outer->columns, loops->seed, NULL, noise);
  cache->inner_realizations = loops->realizations, cache->outer_realizations = loops->outer_realizations;
  cache->outer_predictions = loops->outer_predictions.values;
  cache->samples = (sonde_samples){.candidate_count = loops->observations.columns,
                                   .receptor_count = loops->predictions.columns,
                                   .outer_count = outer->rows,
                                   .inner_count = loops->observations.rows,
                                   .noise_std = cache->candidates.values,
                                   .outer_observations = outer->values,
                                   .outer_noise = noise,
                                   .inner_observations = loops->observations.values,
                                   .inner_predictions = loops->predictions.values,
                                   .receptor_weights = cache->receptors.values};
  return SONDE_OK;
}
