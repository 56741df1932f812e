#include "oed/problem/source_map.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "oed/kernel/kernel.h"

void sonde_source_strengths(size_t nodes, size_t D, const double *modes, size_t rows, const double *parameters,
                            double *out)
{
  const sonde_kernel *kernel;
  const size_t strip_rows = sonde_pieces(nodes * rows, SONDE_LANES);
  sonde_kernel_choose(NULL, &kernel, NULL);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, nodes, rows, D, M_LOG2E, modes, D, parameters, D, 0, out, rows);
  for (size_t i = nodes * rows; i < strip_rows * SONDE_LANES; i++) out[i] = 0;
  kernel->raise_two(strip_rows, out);
}

static void evaluate(const sonde_model *model, size_t rows, const double *parameters, size_t count,
                     const size_t *outputs, double *values, double *scratch)
{
  const sonde_source_map *map = model->context;
  const size_t P = map->node_count;
  double *chosen = scratch + P * rows + SONDE_LANES;
  sonde_source_strengths(P, map->parameter_count, map->modes, rows, parameters, scratch);
  for (size_t i = 0; i < count; i++) memcpy(chosen + i * P, map->response + outputs[i] * P, P * sizeof *chosen);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, rows, P, 1, chosen, P, scratch, rows, 0, values, rows);
}

sonde_model sonde_source_map_model(const sonde_source_map *map, size_t candidate_count)
{
  return (sonde_model){map->parameter_count, candidate_count, map->output_count - candidate_count, map,
                       map->node_count,      evaluate};
}
