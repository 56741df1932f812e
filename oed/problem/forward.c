#include "oed/problem/forward.h"

#define DIFFERENCE_STEP 1e-6

sonde_probe sonde_probe_make(const sonde_model *model, size_t count, const size_t *outputs, size_t rows,
                             sonde_pool *pool)
{
  const size_t D = model->parameter_count, most = sonde_max(rows, D + 1);
  size_t *all = outputs ? NULL : sonde_pool_take(pool, count, 1, sizeof *all);
  for (size_t i = 0; all && i < count; i++) all[i] = i;
  return (sonde_probe){model,
                       count,
                       outputs ? outputs : all,
                       sonde_pool_doubles(pool, most + count + 24, model->scratch),
                       sonde_pool_doubles(pool, D + 1, D),
                       sonde_pool_doubles(pool, count, most)};
}

double *sonde_probe_evaluate(const sonde_probe *probe, size_t count, size_t rows, const double *parameters)
{
  if (count)
    probe->model->evaluate(probe->model, rows, parameters, count, probe->outputs, probe->values, probe->scratch);
  return probe->values;
}

double *sonde_probe_linearize(const sonde_probe *probe, size_t count, const double *parameters)
{
  const size_t D = probe->model->parameter_count;
  for (size_t row = 0; row <= D; row++)
    for (size_t d = 0; d < D; d++) probe->shifted[row * D + d] = parameters[d] + (row == d + 1 ? DIFFERENCE_STEP : 0);
  double *values = sonde_probe_evaluate(probe, count, D + 1, probe->shifted);
  for (double *output = values; output < values + count * (D + 1); output += D + 1)
    for (size_t d = 1; d <= D; d++) output[d] = (output[d] - output[0]) / DIFFERENCE_STEP;
  return values;
}
