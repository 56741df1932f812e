/* A small lognormal problem with a forward map. */
#pragma once

#include "estimate.h"
#include "oed/problem/source_map.h"
#include "oed/support/random.h"

enum { NODES = 700, D = 3, K = 4, Q = 2 };

static const double noise_std[K] = {0.3, 0.2, 0.3, 0.4};

/* A source on a line, read through Gaussian windows. */
static inline sonde_source_map line_source(sonde_pool *pool)
{
  double *modes = sonde_pool_doubles(pool, NODES, D), *response = sonde_pool_doubles(pool, K + Q, NODES);
  for (size_t p = 0; p < NODES; p++) {
    const double x = (p + 0.5) / NODES;
    for (size_t d = 0; d < D; d++) modes[p * D + d] = 0.4 * cos(M_PI * d * x) / (1 + d);
    for (size_t o = 0; o < K + Q; o++) response[o * NODES + p] = 4 * exp(-30 * pow(x - fmod(0.37 * o, 1), 2)) / NODES;
  }
  return (sonde_source_map){NODES, D, K + Q, modes, .response = response};
}

static inline double *run_model(const sonde_forward_model *model, size_t count, const double *parameters,
                                sonde_pool *pool)
{
  double *outputs = sonde_pool_doubles(pool, count, model->output_count);
  assert_true(model->operations->evaluate(model->content, count, parameters, model->parameter_count, outputs));
  return outputs;
}

/* Replaces the outer loop with `count` data sets from the model. */
static inline void simulate_outer(const sonde_forward_model *model, size_t count, sonde_pool *pool,
                                  sonde_samples *samples)
{
  const sonde_draw draw = {1, SONDE_STREAM_OUTER, 0};
  double *parameters = sonde_pool_doubles(pool, count, D), *noise = sonde_pool_doubles(pool, count, K);
  double *observations = sonde_pool_doubles(pool, count, K);
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, draw, 0, count, 0, D, parameters);
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, draw, 0, count, D, K, noise);
  const double *values = run_model(model, count, parameters, pool);
  for (size_t i = 0; i < count * K; i++) observations[i] = values[i / K * (K + Q) + i % K];
  samples->outer_count = count;
  samples->outer_observations = observations;
  samples->outer_noise = noise;
}

/* With the inner loop summed directly from the full map. */
static inline sonde_samples sample_line(const sonde_source_map *map, const sonde_forward_model *model, size_t inner,
                                        sonde_pool *pool)
{
  double *observations = sonde_pool_doubles(pool, inner, K), *predictions = sonde_pool_doubles(pool, inner, Q);
  for (size_t n = 0; n < inner; n++) {
    double theta[D];
    sonde_normal_table(SONDE_RULE_HALTON, (sonde_draw){1, SONDE_STREAM_INNER, 0}, n, 1, 0, D, theta);
    for (size_t p = 0; p < NODES; p++) {
      const double *mode = map->modes + p * D,
                   source = exp(mode[0] * theta[0] + mode[1] * theta[1] + mode[2] * theta[2]);
      for (size_t o = 0; o < K + Q; o++)
        *(o < K ? &observations[n * K + o] : &predictions[n * Q + o - K]) += map->response[o * NODES + p] * source;
    }
  }
  sonde_samples samples = {
      K, Q, 0, inner, noise_std, .inner_observations = observations, .inner_predictions = predictions};
  simulate_outer(model, 150, pool, &samples);
  return samples;
}
