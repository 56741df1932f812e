/* Lognormal outfalls, read by instruments of every kind. The likelihood here is written apart from the library's. */
#pragma once

#include "estimate.h"
#include "oed/problem/linear_map.h"
#include "oed/problem/problem.h"
#include "oed/problem/source_map.h"

enum { K = 4, Q = 2, MOST_OUTFALLS = 10 };

static const double noise_std[K] = {0.1, 0.1, 0.05, 0.15}, relative[K] = {0.1, 0, 0.2, 0};
static const double limits[K] = {NAN, 0.9, NAN, 0.8}, biases[K] = {0.2, 0.1, NAN, NAN}, thresholds[Q] = {1.1, 0.9};
static const size_t sites[K] = {0, 0, 2, 3};

static inline sonde_problem outfalls(size_t count, sonde_pool *pool)
{
  double *modes = sonde_pool_doubles(pool, count, count), *response = sonde_pool_doubles(pool, K + Q, count);
  for (size_t p = 0; p < count; p++) {
    modes[p * count + p] = 0.7;
    for (size_t o = 0; o < K + Q; o++)
      response[o * count + p] = (1 + 0.8 * cos(1.3 * (double)((o + 1) * (p + 1)))) / (double)count;
  }
  sonde_source_map *map = sonde_pool_take(pool, 1, 1, sizeof *map);
  *map = (sonde_source_map){count, count, K + Q, modes, .response = response};
  return (sonde_problem){{K, Q, .noise_std = noise_std},
                         .forward = sonde_source_map_model(map),
                         .instruments = {relative, limits, biases, sites},
                         .thresholds = thresholds};
}

static inline void run_outfalls(const sonde_source_map *map, const double *parameters, double outputs[K + Q])
{
  for (size_t o = 0; o < K + Q; o++) outputs[o] = 0;
  for (size_t p = 0; p < map->node_count; p++) {
    const double rate = exp(0.7 * parameters[p]);
    for (size_t o = 0; o < K + Q; o++) outputs[o] += map->response[o * map->node_count + p] * rate;
  }
}

static inline void draw_normals(size_t row, size_t count, double *out)
{
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){77, SONDE_STREAM_OUTER, 0}, row, 1, 0, count, out);
}

/* Turns the map into that many runs of it. */
static inline void keep_only_runs(sonde_problem *problem, size_t count, sonde_pool *pool)
{
  double *observations = sonde_pool_doubles(pool, count, K), *predictions = sonde_pool_doubles(pool, count, Q);
  for (size_t n = 0; n < count; n++) {
    double parameters[MOST_OUTFALLS], outputs[K + Q];
    draw_normals(n, problem->forward.parameter_count, parameters);
    run_outfalls(problem->forward.content, parameters, outputs);
    for (size_t o = 0; o < K + Q; o++) *(o < K ? &observations[n * K + o] : &predictions[n * Q + o - K]) = outputs[o];
  }
  problem->samples.inner_count = count;
  problem->samples.inner_observations = observations;
  problem->samples.inner_predictions = predictions;
  problem->forward = (sonde_forward_model){0};
}

/* The density of a reading, or the chance that it is below, where the one bias is z standard deviations. */
static inline double chance_of(sonde_measurement m, double c, double z)
{
  const size_t k = m.candidate;
  const double spread = hypot(noise_std[k], relative[k] * c), a = (m.value - c - (k < 2 ? biases[k] * z : 0)) / spread;
  return m.below ? erfc(-a / M_SQRT2) / 2 : exp(-a * a / 2) / (spread * sqrt(2 * M_PI));
}
