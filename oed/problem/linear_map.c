#include "oed/problem/linear_map.h"

#include <cblas.h>

#include "oed/problem/source_map.h"

static bool evaluate(const void *content, size_t rows, const double *parameters, size_t stride, double *outputs)
{
  const sonde_linear_map *map = content;
  const size_t D = map->parameter_count, count = map->output_count;
  for (size_t i = 0; i < rows * count; i++) outputs[i] = map->means ? map->means[i % count] : 0;
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, count, D, 1, parameters, stride, map->slopes, D, 1,
              outputs, count);
  return true;
}

static bool differentiate(const void *content, const double *parameters, double *outputs, double *jacobian,
                          size_t stride)
{
  const sonde_linear_map *map = content;
  const size_t D = map->parameter_count;
  for (size_t i = 0; i < map->output_count; i++) cblas_dcopy(D, map->slopes + i * D, 1, jacobian + i * stride, 1);
  return evaluate(map, 1, parameters, D, outputs);
}

static sonde_forward_model select_outputs(const void *content, size_t count, const size_t *outputs,
                                          const double *divisors, sonde_pool *pool)
{
  const sonde_linear_map *all = content;
  const double *slopes = sonde_rows_select(all->slopes, all->parameter_count, count, outputs, divisors, pool);
  const double *means = sonde_rows_select(all->means, 1, count, outputs, divisors, pool);
  return sonde_linear_map_model((sonde_linear_map){all->parameter_count, count, slopes, means}, pool);
}

/* One node of constant strength carries the means, and each output has a linear node of its own. */
static const sonde_source_map *as_source_map(const void *content, sonde_pool *pool)
{
  const sonde_linear_map *linear = content;
  const size_t D = linear->parameter_count, count = linear->output_count, P = 1 + count;
  sonde_source_map *map = sonde_pool_take(pool, 1, 1, sizeof *map);
  double *modes = sonde_pool_doubles(pool, P, D), *response = sonde_pool_doubles(pool, count, P);
  if (pool->failed) return NULL;
  for (size_t i = 0; i < count; i++) {
    cblas_dcopy(D, linear->slopes + i * D, 1, modes + (1 + i) * D, 1);
    response[i * P] = linear->means ? linear->means[i] : 0;
    response[i * P + 1 + i] = 1;
  }
  *map = (sonde_source_map){P, D, count, modes, response, NULL, count};
  return map;
}

sonde_forward_model sonde_linear_map_model(sonde_linear_map map, sonde_pool *pool)
{
  static const sonde_forward_operations operations = {true, evaluate, differentiate, select_outputs, as_source_map};
  sonde_linear_map *content = sonde_pool_take(pool, 1, 1, sizeof *content);
  if (content) *content = map;
  return (sonde_forward_model){&operations, content, map.parameter_count, map.output_count, NULL};
}
