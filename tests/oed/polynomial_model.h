/* The linear-Gaussian example as a sonde_model, written apart from the library's closed forms. */
#pragma once

#include <math.h>

#include "oed/linear_gaussian/model.h"
#include "oed/problem/forward.h"

static void read_polynomial(const sonde_model *model, size_t rows, const double *parameters, size_t count,
                            const size_t *outputs, double *values, double *scratch)
{
  (void)scratch;
  const sonde_linear_gaussian *example = model->context;
  for (size_t i = 0; i < count; i++) {
    const bool observed = outputs[i] < model->candidate_count;
    const double x = observed ? sonde_even_place(outputs[i], model->candidate_count, 1)
                              : sonde_even_place(outputs[i] - model->candidate_count, model->receptor_count, 2.0 / 3);
    for (size_t row = 0; row < rows; row++) {
      double sum = 0;
      for (size_t d = model->parameter_count; d-- > 0;) sum = sum * x + parameters[row * model->parameter_count + d];
      values[i * rows + row] = observed ? example->prior_std * sum : exp(example->prior_std * sum);
    }
  }
}

static inline sonde_model polynomial_model(const sonde_linear_gaussian *example)
{
  return (sonde_model){example->degree + 1, example->candidate_count, example->receptor_count, example, 0,
                       read_polynomial};
}
