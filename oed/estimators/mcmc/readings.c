#include "oed/estimators/mcmc/readings.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "oed/kernel/kernel.h"
#include "oed/kernel/low_rank.h"

enum { DRAWS = 1024, BLOCK = 64, MANY = 256 };
#define NEGLIGIBLE 2e-3

/* Writes the centred readings over their noise and over √DRAWS, a row of DRAWS for each. */
static void sample(const sonde_probe *probe, const double *scales, double *parameters, double *table)
{
  for (size_t first = 0; first < DRAWS; first += BLOCK) {
    sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){0, SONDE_STREAM_SKETCH, 3}, first, BLOCK, 0,
                       probe->model->parameter_count, parameters);
    const double *values = sonde_probe_evaluate(probe, probe->count, BLOCK, parameters);
    for (size_t i = 0; i < probe->count; i++)
      memcpy(table + i * DRAWS + first, values + i * BLOCK, BLOCK * sizeof(double));
  }
  for (double *row = table; row < table + probe->count * DRAWS; row += DRAWS, scales++) {
    double mean = 0;
    for (size_t n = 0; n < DRAWS; n++) mean += row[n] / DRAWS;
    for (size_t n = 0; n < DRAWS; n++) row[n] = (row[n] - mean) * *scales / sqrt(DRAWS);
  }
}

/* The right singular vectors overwrite the table: entry i of vector c is at table[i × DRAWS + c]. Many readings are
   first brought to a low rank, whose error is negligible. */
static sonde_status find_axes(size_t m, double *table, double *sizes, sonde_pool *pool, sonde_error *error)
{
  const double allowed = sqrt(NEGLIGIBLE / 100 / (double)(m * DRAWS));
  const sonde_low_rank form =
      m > MANY ? sonde_low_rank_find(m, DRAWS, table, allowed, MANY, pool) : (sonde_low_rank){0};
  const size_t rank = form.coefficients ? form.rank : DRAWS;
  for (size_t i = 0; i < m && form.coefficients; i++)
    memcpy(table + i * DRAWS, form.coefficients + i * rank, rank * sizeof *table);
  if (m && LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'N', 'O', rank, m, table, DRAWS, sizes, NULL, 1, NULL, 1, sizes + DRAWS))
    return sonde_fail(error, SONDE_FAILED, "the forward map overflows; check its units, and the spread of its source");
  return SONDE_OK;
}

sonde_status sonde_readings_condense(const sonde_source_map *map, size_t K, const double *noise_std,
                                     const double *design, sonde_pool *pool, sonde_readings *readings,
                                     sonde_error *error)
{
  const size_t D = map->parameter_count, P = map->node_count, padded = sonde_pieces(P, SONDE_LANES) * SONDE_LANES,
               Q = map->output_count - K;
  size_t m = 0, *active = sonde_pool_take(pool, K, 1, sizeof *active);
  double *scales = sonde_pool_doubles(pool, K, 1);
  for (size_t k = 0; k < K && !pool->failed; k++) {
    if (design[k] == 0) continue;
    scales[m] = sqrt(design[k]) / noise_std[k];
    active[m++] = k;
  }
  const sonde_model model = sonde_source_map_model(map, K);
  const sonde_probe probe = sonde_probe_make(&model, m, active, BLOCK, pool);
  double *table = sonde_pool_doubles(pool, m, DRAWS), *variances = sonde_pool_doubles(pool, 2, DRAWS);
  double *modes = sonde_pool_doubles(pool, padded, D), *parameters = sonde_pool_doubles(pool, BLOCK, D);
  if (pool->failed) return sonde_out_of_memory(error);
  sample(&probe, scales, parameters, table);
  SONDE_TRY(find_axes(m, table, variances, pool, error));
  size_t r = sonde_min(m, DRAWS);
  for (size_t c = 0; c < r; c++) variances[c] *= variances[c];
  for (double dropped = 0; r > 0 && dropped + variances[r - 1] < NEGLIGIBLE; r--) dropped += variances[r - 1];

  double *response = sonde_pool_doubles(pool, r + Q, padded);
  if (!response) return sonde_out_of_memory(error);
  for (size_t i = 0; i < m * r; i++)
    cblas_daxpy(P, scales[i / r] * table[i / r * DRAWS + i % r], map->response + active[i / r] * P, 1,
                response + i % r * padded, 1);
  for (size_t j = 0; j < Q; j++) memcpy(response + (r + j) * padded, map->response + (K + j) * P, P * sizeof(double));
  *readings = (sonde_readings){
      {padded, D, r + Q, memcpy(modes, map->modes, P * D * sizeof(double)), response, NULL}, r, variances};
  return SONDE_OK;
}
