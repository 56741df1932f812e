#include "oed/inference/linearization.h"

#include <cblas.h>
#include <math.h>
#include <omp.h>
#include <string.h>

enum { ROOM = 1 << 24, FEWEST_DRAWS = 16, BLOCK = 256 };

/* Products serve a design with fewer readings than there are parameters, and slopes one with more. */
sonde_jacobians sonde_tangents_make(size_t K, size_t Q, size_t D, size_t draws, sonde_pool *pool)
{
  const bool with_products = draws * K * (K + Q) <= ROOM, with_slopes = D < K || !with_products;
  if (with_slopes) draws = sonde_min(draws, sonde_max(FEWEST_DRAWS, ROOM / ((K + Q) * D)));
  return (sonde_jacobians){K,
                           Q,
                           D,
                           draws,
                           with_slopes ? sonde_pool_doubles(pool, draws * (K + Q), D) : NULL,
                           with_products ? sonde_pool_doubles(pool, draws * K, K + Q) : NULL,
                           .variances = sonde_pool_doubles(pool, draws, Q)};
}

void sonde_tangents_add(const sonde_jacobians *t, size_t draw, size_t first, size_t count, const double *columns)
{
  const size_t K = t->K, outputs = K + t->Q;
  for (size_t i = 0; t->slopes && i < outputs; i++)
    memcpy(t->slopes + (draw * outputs + i) * t->D + first, columns + i * count, count * sizeof(double));
  if (t->products && K)
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, K, outputs, count, 1, columns, count, columns, count, 1,
                t->products + draw * K * outputs, outputs);
  for (size_t j = 0; j < t->Q; j++)
    t->variances[draw * t->Q + j] += cblas_ddot(count, columns + (K + j) * count, 1, columns + (K + j) * count, 1);
}

sonde_status sonde_tangents_of_jacobian(size_t K, size_t Q, size_t D, const double *jacobian, const double *noise_std,
                                        sonde_pool *pool, sonde_jacobians *jacobians, sonde_error *error)
{
  *jacobians = sonde_tangents_make(K, Q, D, 1, pool);
  double *block = sonde_pool_doubles(pool, K + Q, BLOCK);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t first = 0; first < D; first += BLOCK) {
    const size_t count = sonde_min(BLOCK, D - first);
    for (size_t i = 0; i < K + Q; i++)
      for (size_t d = 0; d < count; d++)
        block[i * count + d] = jacobian[i * D + first + d] / (i < K ? noise_std[i] : 1);
    sonde_tangents_add(jacobians, 0, first, count, block);
  }
  return SONDE_OK;
}

/* Each run, less the mean, is a column of J. */
sonde_status sonde_linearize_ensemble(const sonde_ensemble *e, sonde_pool *pool, sonde_jacobians *jacobians,
                                      sonde_error *error)
{
  const size_t K = e->candidate_count, outputs = K + e->receptor_count;
  const size_t runs =
      K * outputs <= ROOM ? e->count : sonde_min(e->count, sonde_max(BLOCK, 2 * (size_t)ROOM / outputs));
  *jacobians = sonde_tangents_make(K, e->receptor_count, runs, 1, pool);
  double *block = sonde_pool_doubles(pool, outputs, BLOCK), *means = sonde_pool_doubles(pool, outputs, 1), total = 0;
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < runs; n++) {
    total += e->weights[n];
    for (size_t i = 0; i < outputs; i++)
      means[i] += e->weights[n] * (sonde_ensemble_at(e, n, i) - sonde_ensemble_at(e, 0, i));
  }
  for (size_t i = 0; i < outputs; i++) means[i] = sonde_ensemble_at(e, 0, i) + means[i] / total;
  for (size_t first = 0; first < runs; first += BLOCK) {
    const size_t count = sonde_min(BLOCK, runs - first);
    for (size_t n = 0; n < count; n++) {
      const double root = sqrt(e->weights[first + n] / total);
      for (size_t i = 0; i < outputs; i++)
        block[i * count + n] = root * (sonde_ensemble_at(e, first + n, i) - means[i]);
    }
    sonde_tangents_add(jacobians, 0, first, count, block);
  }
  return SONDE_OK;
}

/* J = R diag(exp(Φθ)) Φ. `scratch` has room for θ, J and a block of the second factor's rows. */
static void differentiate(const sonde_source_map *map, const double *noise_std, const sonde_jacobians *t, size_t draw,
                          double *scratch)
{
  const size_t D = t->D, P = map->node_count, outputs = map->output_count;
  double *parameters = scratch, *slopes = parameters + D, *block = slopes + outputs * D;
  for (size_t first = 0; first < P; first += BLOCK) {
    const size_t count = sonde_min(BLOCK, P - first);
    double exponents[BLOCK];
    cblas_dgemv(CblasRowMajor, CblasNoTrans, count, D, 1, map->modes + first * D, D, parameters, 1, 0, exponents, 1);
    for (size_t p = 0; p < count; p++) {
      const double strength = exp(exponents[p]);
      for (size_t d = 0; d < D; d++) block[p * D + d] = strength * map->modes[(first + p) * D + d];
    }
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, outputs, D, count, 1, map->response + first, P, block, D,
                first > 0, slopes, D);
  }
  for (size_t k = 0; noise_std && k < t->K; k++) cblas_dscal(D, 1 / noise_std[k], slopes + k * D, 1);
  sonde_tangents_add(t, draw, 0, D, slopes);
}

sonde_status sonde_tangents_of_map(const sonde_source_map *map, size_t K, const double *noise_std, sonde_rule rule,
                                   sonde_draw table, size_t draws, sonde_pool *pool, sonde_jacobians *jacobians,
                                   sonde_error *error)
{
  const size_t D = map->parameter_count, size = (1 + map->output_count + BLOCK) * D;
  const int threads = sonde_thread_count();
  *jacobians = sonde_tangents_make(K, map->output_count - K, D, draws, pool);
  double *scratch = sonde_pool_doubles(pool, threads, size);
  if (pool->failed) return sonde_out_of_memory(error);
#pragma omp parallel for schedule(dynamic, 4) num_threads(threads)
  for (size_t draw = 0; draw < jacobians->draws; draw++) {
    double *own = scratch + omp_get_thread_num() * size;
    sonde_normal_table(rule, table, draw, 1, 0, D, own);
    differentiate(map, noise_std, jacobians, draw, own);
  }
  return SONDE_OK;
}
