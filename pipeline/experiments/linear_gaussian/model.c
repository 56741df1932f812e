#include "pipeline/experiments/linear_gaussian/model.h"

#include <math.h>

double sonde_even_place(size_t index, size_t count, double reach)
{
  return count == 1 ? 0 : reach * (2 * (double)index / (double)(count - 1) - 1);
}

double sonde_polynomial(size_t degree, const double *coefficients, double x)
{
  double sum = 0;
  for (size_t d = degree + 1; d-- > 0;) sum = sum * x + coefficients[d];
  return sum;
}

static void read_polynomials(const sonde_linear_gaussian *model, size_t rows, const double *parameters, size_t columns,
                             double reach, double *out)
{
  for (size_t i = 0; i < rows; i++)
    for (size_t c = 0; c < columns; c++)
      out[i * columns + c] = model->prior_std * sonde_polynomial(model->degree, parameters + i * (model->degree + 1),
                                                                 sonde_even_place(c, columns, reach));
}

sonde_status sonde_linear_gaussian_draw(const sonde_linear_gaussian *model, sonde_rule rule, uint64_t seed,
                                        uint64_t replicate, size_t outer_count, size_t inner_count, sonde_pool *pool,
                                        sonde_samples *samples, sonde_error *error)
{
  const size_t K = model->candidate_count, Q = model->receptor_count, D = model->degree + 1;
  double *parameters = sonde_pool_doubles(pool, sonde_max(outer_count, inner_count), D);
  double *noise_std = sonde_pool_doubles(pool, K, 1), *noise = sonde_pool_doubles(pool, outer_count, K);
  double *outer = sonde_pool_doubles(pool, outer_count, K), *inner = sonde_pool_doubles(pool, inner_count, K);
  double *predictions = sonde_pool_doubles(pool, inner_count, Q);
  if (pool->failed) return sonde_out_of_memory(error);
  const sonde_draw outer_draw = {seed, SONDE_STREAM_OUTER, replicate},
                   inner_draw = {seed, SONDE_STREAM_INNER, replicate};

  for (size_t k = 0; k < K; k++) noise_std[k] = model->noise_std;
  sonde_normal_table(rule, outer_draw, 0, outer_count, 0, D, parameters);
  sonde_normal_table(rule, outer_draw, 0, outer_count, D, K, noise);
  read_polynomials(model, outer_count, parameters, K, 1, outer);
  sonde_normal_table(rule, inner_draw, 0, inner_count, 0, D, parameters);
  read_polynomials(model, inner_count, parameters, K, 1, inner);
  read_polynomials(model, inner_count, parameters, Q, model->receptor_reach, predictions);
  for (size_t i = 0; i < inner_count * Q; i++) predictions[i] = exp(predictions[i]);
  *samples =
      (sonde_samples){K, Q, outer_count, inner_count, noise_std, outer, noise, inner, predictions, NULL, NULL, NULL};
  return SONDE_OK;
}
