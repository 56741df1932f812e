/* Forecasts from readings: against quadrature, reweighting, simulated truths and a closed form. */
#include "oed/forecast/forecast.h"

#include <stdlib.h>

#include "oed/design/design.h"
#include "outfalls.h"

static const sonde_measurement readings[] = {{0, 1.2, false}, {0, 1.05, false}, {1, 0.9, true},
                                             {1, 0.9, true},  {2, 0.6, false},  {3, 0.8, true}};

typedef struct {
  double predictions[Q], weight;
} atom;

/* The bias is integrated out by the trapezoid rule. */
static atom weigh(const sonde_source_map *map, const double *parameters)
{
  double outputs[K + Q], sum = 0;
  run_outfalls(map, parameters, outputs);
  for (int node = -6; node <= 6; node++) {
    double term = exp(-node * node / 8.0);
    for (size_t i = 0; i < SONDE_LENGTH(readings); i++)
      term *= chance_of(readings[i], outputs[readings[i].candidate], node / 2.0);
    sum += term;
  }
  return (atom){{outputs[K], outputs[K + 1]}, sum};
}

static double share_below(size_t count, const atom *atoms, size_t j, double level)
{
  double below = 0, total = 0;
  for (const atom *a = atoms; a < atoms + count; a++)
    below += a->weight * (a->predictions[j] <= level), total += a->weight;
  return below / total;
}

/* Every figure is within 3% of the posterior's spread. */
static void check_forecast(sonde_problem problem, size_t count, const atom *atoms, sonde_forecast_method method)
{
  static const double levels[] = {0.05, 0.5, 0.95};
  sonde_pool pool = {0};
  sonde_forecast found;
  problem.measurement_count = SONDE_LENGTH(readings);
  problem.measurements = readings;
  assert_ok(sonde_forecast_make(&problem, &(sonde_forecast_options){1, 1, .reweight = false}, &pool, &found, &error));
  assert_int_equal(found.method, method);
  for (size_t j = 0; j < Q; j++) {
    const double *row = found.after + j * SONDE_FORECAST_COLUMNS;
    double total = 0, mean = 0, square = 0;
    for (const atom *a = atoms; a < atoms + count; a++)
      total += a->weight, mean += a->weight * a->predictions[j], square += a->weight * pow(a->predictions[j], 2);
    const double spread = sqrt(square / total - pow(mean / total, 2)), slack = 0.03 * spread;
    assert_close(row[SONDE_MEAN], mean / total, slack);
    assert_close(row[SONDE_STD], spread, slack);
    assert_close(row[SONDE_EXCEEDANCE], 1 - share_below(count, atoms, j, thresholds[j]), 0.01);
    for (size_t i = 0; i < SONDE_LENGTH(levels); i++) {
      assert_true(share_below(count, atoms, j, row[SONDE_Q05 + i] - slack) <= levels[i]);
      assert_true(share_below(count, atoms, j, row[SONDE_Q05 + i] + slack) >= levels[i]);
    }
  }
  sonde_pool_release(&pool);
}

static void forecasts_match_quadrature(void **state)
{
  (void)state;
  for (size_t D = 1; D <= 2; D++) {
    const size_t side = D == 1 ? 8000 : 260, count = D == 1 ? side : side * side;
    sonde_pool pool = {0};
    sonde_problem problem = outfalls(D, &pool);
    atom *atoms = sonde_pool_take(&pool, count, 1, sizeof *atoms);
    for (size_t n = 0; n < count; n++) {
      const size_t row = n / side;
      const double x[] = {9 * (double)(n % side) / (double)side - 5, 9 * (double)row / (double)side - 5};
      atoms[n] = weigh(problem.forward.content, x);
      atoms[n].weight *= exp(-(x[0] * x[0] + (D == 2) * x[1] * x[1]) / 2);
    }
    check_forecast(problem, count, atoms, SONDE_BY_CHAINS);
    keep_only_runs(&problem, 150000, &pool);
    check_forecast(problem, count, atoms, SONDE_BY_WEIGHTS);
    sonde_pool_release(&pool);
  }
}

static void forecasts_match_a_million_reweighted_samples(void **state)
{
  (void)state;
  enum { D = MOST_OUTFALLS, COUNT = 1000000 };
  sonde_pool pool = {0};
  const sonde_problem problem = outfalls(D, &pool);
  atom *atoms = sonde_pool_take(&pool, COUNT, 1, sizeof *atoms);
#pragma omp parallel for
  for (size_t n = 0; n < COUNT; n++) {
    double drawn[D];
    draw_normals(n, D, drawn);
    atoms[n] = weigh(problem.forward.content, drawn);
  }
  check_forecast(problem, COUNT, atoms, SONDE_BY_CHAINS);
  sonde_pool_release(&pool);
}

/* Whether the 90% interval of the first receptor holds the truth, under errors of that scale. */
static bool covers(sonde_problem problem, size_t truth, double scale)
{
  enum { D = 6 };
  double drawn[D + 1 + K], outputs[K + Q], errors[3][K];
  sonde_measurement read[K];
  sonde_pool pool = {0};
  sonde_forecast found;
  draw_normals(truth, SONDE_LENGTH(drawn), drawn);
  run_outfalls(problem.forward.content, drawn, outputs);
  for (size_t k = 0; k < K; k++) {
    errors[0][k] = scale * noise_std[k], errors[1][k] = scale * relative[k], errors[2][k] = scale * biases[k];
    const double y = outputs[k] + (k < 2 ? errors[2][k] * drawn[D] : 0) +
                     hypot(errors[0][k], errors[1][k] * outputs[k]) * drawn[D + 1 + k];
    read[k] = (sonde_measurement){k, y < limits[k] ? limits[k] : y, y < limits[k]};
  }
  problem.samples.noise_std = errors[0], problem.instruments.relative = errors[1],
  problem.instruments.biases = errors[2];
  problem.measurement_count = K, problem.measurements = read;
  assert_ok(
      sonde_forecast_make(&problem, &(sonde_forecast_options){truth, 0.01, .reweight = false}, &pool, &found, &error));
  const bool held = found.after[SONDE_Q05] <= outputs[K] && outputs[K] <= found.after[SONDE_Q95];
  sonde_pool_release(&pool);
  return held;
}

static void intervals_cover_simulated_truths(void **state)
{
  (void)state;
  sonde_pool pool = {0};
  const sonde_problem problem = outfalls(6, &pool);
  for (int precise = 0; precise < 2; precise++) {
    size_t held = 0;
    for (size_t truth = 0; truth < 200; truth++) held += covers(problem, truth, precise ? 0.01 : 1);
    print_message("%zu of 200 covered\n", held);
    assert_true(held >= 170 && held <= 190);
  }
  sonde_pool_release(&pool);
}

static double optimum_of(const sonde_problem *problem, const char *spec, double *weights)
{
  const sonde_objective objective = objective_of(spec, 0);
  sonde_estimation estimation;
  sonde_optimum optimum = {0};
  SONDE_SCRATCH(pool);
  assert_ok(sonde_design_choose_estimator(problem, &(sonde_preference){.seed = 1}, &objective, 1, NULL, &pool,
                                          &estimation, &error));
  assert_string_equal(estimation.type->name, "exact");
  assert_ok(sonde_design_optimize(&estimation, (sonde_subset){0}, NULL, &objective, weights, &optimum, &error));
  return optimum.value;
}

/* The first candidate reads the first parameter alone, of which the first prediction has 1 + 2θ. */
static void a_linear_model_forecasts_in_closed_form_and_plans_as_if_installed(void **state)
{
  (void)state;
  const double jacobian[] = {1, 0, 0, 1, 1, 0, 0, 1, 1, 0.5, 0, 1, 2, 0, 0, 1, 2, 3}, means[K + Q] = {0, 0, 0, 0, 1, 0};
  const sonde_measurement twice[] = {{0, 0.4, false}, {0, 0.6, false}};
  sonde_pool pool = {0};
  const sonde_problem installed = {{K, Q, .noise_std = noise_std},
                                   .forward =
                                       sonde_linear_map_model((sonde_linear_map){3, K + Q, jacobian, means}, &pool),
                                   .installed = (double[K]){2}};
  sonde_problem read = installed;
  sonde_forecast found;
  double weights[2][K] = {{0}};
  read.installed = NULL, read.measurement_count = 2, read.measurements = twice;
  assert_ok(sonde_forecast_make(&read, &(sonde_forecast_options){1, 1, .reweight = false}, &pool, &found, &error));
  assert_close(found.after[SONDE_MEAN], 1 + 2 * 0.5 * 200 / 201, 1e-12);
  assert_close(found.after[SONDE_STD], 2 / sqrt(201), 1e-12);
  read.posterior = found.posterior;
  assert_close(optimum_of(&read, "U2", weights[0]), optimum_of(&installed, "U2", weights[1]), 1e-6);
  for (size_t k = 0; k < K; k++) assert_close(weights[0][k], weights[1][k], 1e-3);
  sonde_pool_release(&pool);
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(forecasts_match_quadrature), cmocka_unit_test(forecasts_match_a_million_reweighted_samples),
      cmocka_unit_test(intervals_cover_simulated_truths),
      cmocka_unit_test(a_linear_model_forecasts_in_closed_form_and_plans_as_if_installed)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
