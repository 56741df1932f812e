#include "oed/problem/source_map.h"

#include <cblas.h>
#include <math.h>
#include <omp.h>
#include <string.h>

#include "oed/kernel/kernel.h"

/* A thread takes a block of rows through panels of nodes that fit its cache. Every block is padded to one shape. */
enum { BLOCK = SONDE_SOURCE_BLOCK, PANEL = 256, OUTPUTS_AT_ONCE = 96 };

void sonde_source_exponentiate(const sonde_source_map *map, size_t rows, const double *exponents, double *strengths)
{
  const size_t count = (map->node_count - map->linear_count) * rows, rest = count % SONDE_LANES, whole = count - rest;
  _Alignas(64) double last[SONDE_LANES] = {0};
  const sonde_kernel *kernel;
  sonde_kernel_choose(NULL, &kernel, NULL);
  for (size_t i = 0; i < whole; i++) strengths[i] = M_LOG2E * exponents[i];
  for (size_t i = 0; i < rest; i++) last[i] = M_LOG2E * exponents[whole + i];
  kernel->raise_two(whole / SONDE_LANES, strengths);
  kernel->raise_two(rest > 0, last);
  memcpy(strengths + whole, last, rest * sizeof *last);
  memmove(strengths + count, exponents + count, map->linear_count * rows * sizeof *strengths);
}

void sonde_source_strengths(const sonde_source_map *map, size_t rows, const double *parameters, size_t stride,
                            double *strengths)
{
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, map->node_count, rows, map->parameter_count, 1, map->modes,
              map->parameter_count, parameters, stride, 0, strengths, rows);
  sonde_source_exponentiate(map, rows, strengths, strengths);
}

SONDE_EVERY_WIDTH
static void scale_response(const sonde_source_map *map, const double *restrict strengths, double *restrict by_exponent)
{
  const size_t P = map->node_count, curved = P - map->linear_count;
  for (size_t i = 0; i < map->output_count; i++) {
    const double *restrict row = map->response + i * P;
    for (size_t p = 0; p < curved; p++) by_exponent[i * P + p] = row[p] * strengths[p];
    for (size_t p = curved; p < P; p++) by_exponent[i * P + p] = row[p];
  }
}

void sonde_source_differentiate(const sonde_source_map *map, const double *strengths, double *by_exponent,
                                double *jacobian, size_t stride)
{
  const size_t P = map->node_count, D = map->parameter_count;
  scale_response(map, strengths, by_exponent);
  if (jacobian)
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, map->output_count, D, P, 1, by_exponent, P, map->modes, D, 0,
                jacobian, stride);
}

static bool evaluate(const void *content, size_t rows, const double *parameters, size_t stride, double *outputs)
{
  const sonde_source_map *map = content;
  const size_t P = map->node_count, D = map->parameter_count, count = map->output_count;
  const int threads = sonde_thread_count();
  SONDE_SCRATCH(pool);
  double *scratch = sonde_pool_doubles(&pool, threads * BLOCK, PANEL + count + D);
  if (!scratch) return false;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
  for (size_t first = 0; first < rows; first += BLOCK) {
    double *strengths = scratch + omp_get_thread_num() * BLOCK * (PANEL + count + D);
    double *sums = strengths + BLOCK * PANEL, *padded = sums + BLOCK * count;
    const size_t taken = sonde_min(BLOCK, rows - first);
    for (size_t i = 0; i < taken; i++) memcpy(padded + i * D, parameters + (first + i) * stride, D * sizeof *padded);
    for (size_t node = 0; node < P; node += PANEL) {
      const size_t end = sonde_min(node + PANEL, P), curved = sonde_min(sonde_max(P - map->linear_count, node), end);
      const sonde_source_map panel = {end - node, D, .modes = map->modes + node * D, .linear_count = end - curved};
      sonde_source_strengths(&panel, BLOCK, padded, D, strengths);
      cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, BLOCK, end - node, 1, map->response + node, P,
                  strengths, BLOCK, node > 0, sums, BLOCK);
    }
    for (size_t i = 0; i < taken; i++) cblas_dcopy(count, sums + i, BLOCK, outputs + (first + i) * count, 1);
  }
  return true;
}

static bool differentiate(const void *content, const double *parameters, double *outputs, double *jacobian,
                          size_t stride)
{
  const sonde_source_map *map = content;
  const size_t P = map->node_count;
  SONDE_SCRATCH(pool);
  double *strengths = sonde_pool_doubles(&pool, 1 + sonde_min(map->output_count, OUTPUTS_AT_ONCE), P);
  if (!strengths) return false;
  sonde_source_strengths(map, 1, parameters, map->parameter_count, strengths);
  cblas_dgemv(CblasRowMajor, CblasNoTrans, map->output_count, P, 1, map->response, P, strengths, 1, 0, outputs, 1);
  for (size_t first = 0; first < map->output_count; first += OUTPUTS_AT_ONCE) {
    sonde_source_map some = *map;
    some.output_count = sonde_min(OUTPUTS_AT_ONCE, map->output_count - first), some.response += first * P;
    sonde_source_differentiate(&some, strengths, strengths + P, jacobian + first * stride, stride);
  }
  return true;
}

static sonde_forward_model select_outputs(const void *content, size_t count, const size_t *outputs,
                                          const double *divisors, sonde_pool *pool)
{
  sonde_source_map *map = sonde_pool_take(pool, 1, 1, sizeof *map);
  if (!map) return (sonde_forward_model){0};
  *map = *(const sonde_source_map *)content;
  map->output_count = count;
  map->response = sonde_rows_select(map->response, map->node_count, count, outputs, divisors, pool);
  map->errors = sonde_rows_select(map->errors, 1, count, outputs, divisors, pool);
  return sonde_source_map_model(map);
}

static const sonde_source_map *as_source_map(const void *content, sonde_pool *pool)
{
  (void)pool;
  return content;
}

sonde_forward_model sonde_source_map_model(const sonde_source_map *map)
{
  static const sonde_forward_operations operations = {false, evaluate, differentiate, select_outputs, as_source_map};
  return (sonde_forward_model){&operations, map, map->parameter_count, map->output_count, map->errors};
}
