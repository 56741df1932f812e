/* The paper's study against tests/data/physics.csv, which another code computed on a much finer mesh. */
#include "fixtures.h"

#include <stdlib.h>
#include <string.h>

enum { POINTS = 70, TERMS = 10, REGIMES = 3, SAMPLES = 16000 };

typedef struct {
  double points[POINTS][2], velocity[POINTS][2], moments[POINTS][REGIMES][2];
} reference;

static void read_numbers(char **cursor, int count, double *values)
{
  for (int i = 0; i < count; i++) {
    assert_int_equal(**cursor, ',');
    values[i] = strtod(*cursor + 1, cursor);
  }
}

static void read_reference(reference *table)
{
  FILE *stream = fopen(SONDE_SOURCE_DIR "/tests/data/physics.csv", "r");
  char line[512];

  assert_non_null(stream);
  assert_non_null(fgets(line, sizeof line, stream));
  for (int i = 0; i < POINTS; i++) {
    assert_non_null(fgets(line, sizeof line, stream));
    char *cursor = strchr(strchr(line, ',') + 1, ',');
    read_numbers(&cursor, 2, table->points[i]);
    read_numbers(&cursor, 2, table->velocity[i]);
    for (int r = 0; r < REGIMES; r++) read_numbers(&cursor, 2, table->moments[i][r]);
  }
  fclose(stream);
}

static void check_flow(const sonde_flow *flow, const reference *table)
{
  double velocity[POINTS][2], speed, worst = 0;

  assert_ok(sonde_flow_probe(flow, POINTS, *table->points, *velocity, NULL));
  for (int i = 0; i < POINTS; i++) {
    const double error = hypot(velocity[i][0] - table->velocity[i][0], velocity[i][1] - table->velocity[i][1]);

    assert_close(error, 0, 0.002);
    worst = fmax(worst, error);
  }
  speed = sonde_flow_max_speed(flow);
  assert_close(speed, 0.273, 0.002);
  print_message("velocity: off by %.2g\n", worst);
}

static void check_source(const sonde_source *source)
{
  const double eigenvalues[TERMS] = {3.77964e-3, 3.35719e-3, 2.75714e-3, 2.09561e-3, 1.47610e-3,
                                     1.33220e-3, 1.18330e-3, 9.7180e-4,  9.6523e-4,  7.3863e-4};
  sonde_source_summary summary;
  double worst = 0;

  summary = sonde_source_summarize(source);
  for (int i = 0; i < TERMS; i++) {
    assert_close(summary.eigenvalues[i] / eigenvalues[i], 1, 0.005);
    worst = fmax(worst, fabs(summary.eigenvalues[i] / eigenvalues[i] - 1));
  }
  assert_close(summary.variance_kept, 0.829, 0.001);
  print_message("eigenvalues: off by a share of %.2g\n", worst);
}

/* Standard normal rows by Box–Muller from a Kronecker sequence, whose moments settle faster than random draws'. */
static void draw_parameters(double *parameters)
{
  const double primes[TERMS] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29};

  for (int s = 0; s < SAMPLES; s++) {
    for (int i = 0; i < TERMS; i += 2) {
      const double radius = sqrt(-2 * log(fmod((s + 1) * sqrt(primes[i]), 1)));
      const double angle = 2 * M_PI * (s + 1) * sqrt(primes[i + 1]);

      parameters[s * TERMS + i] = radius * cos(angle);
      parameters[s * TERMS + i + 1] = radius * sin(angle);
    }
  }
}

static void check_regime(const sonde_flow *flow, const sonde_source *source, const reference *table, int regime)
{
  const double diffusivities[REGIMES] = {0.005, 0.02, 0.1};
  const sonde_robin robins[] = {{"inlet", 0.1}, {"outlet", 0.1}};
  const sonde_transport_options options = {
      .diffusivity = diffusivities[regime], .final_time = 4, .time_step = 0.25, .robin_count = 2, .robins = robins};
  double *parameters = test_malloc(sizeof(double) * SAMPLES * TERMS),
         *outputs = test_malloc(sizeof(double) * SAMPLES * POINTS);
  double stepped[POINTS], worst[2] = {0};
  sonde_transport *transport;
  sonde_response *response;

  draw_parameters(parameters);
  assert_ok(sonde_transport_create(flow, source, &options, &transport));
  sonde_transport_summary summary;
  summary = sonde_transport_summarize(transport);
  assert_false(summary.stabilized);
  assert_ok(sonde_response_create(transport, POINTS, *table->points, NULL, &response));
  assert_ok(apply_response(response, SAMPLES, parameters, outputs));
  assert_ok(sonde_transport_forward(transport, parameters, POINTS, *table->points, stepped));
  for (int i = 0; i < POINTS; i++) {
    double sum = 0, squares = 0;

    for (int s = 0; s < SAMPLES; s++) {
      sum += outputs[s * POINTS + i];
      squares += PetscSqr(outputs[s * POINTS + i]);
    }
    const double moments[] = {sum / SAMPLES, sqrt(squares / SAMPLES - PetscSqr(sum / SAMPLES))};
    for (int m = 0; m < 2; m++) {
      assert_close(moments[m], table->moments[i][regime][m], 0.01);
      worst[m] = fmax(worst[m], fabs(moments[m] - table->moments[i][regime][m]));
    }
    assert_close(outputs[i], stepped[i], 1e-10);
  }
  print_message("D = %g: mean off by %.2g, standard deviation by %.2g; adjoint from forward by %.2g\n",
                options.diffusivity, worst[0], worst[1], relative_error(POINTS, outputs, stepped));
  assert_ok(sonde_response_destroy(&response));
  assert_ok(sonde_transport_destroy(&transport));
  test_free(parameters);
  test_free(outputs);
}

static void matches_the_reference(PETSC_UNUSED void **state)
{
  const sonde_inflow inlet = {"inlet", 2, (const char *[]){"(y*(1-y))^1.5", "0"}};
  const sonde_flow_options flow_options = {.viscosity = 0.08,
                                           .inflow_count = 1,
                                           .inflows = &inlet,
                                           .outflow_count = 1,
                                           .outflows = (const char *[]){"outlet"}};
  const sonde_source_options source_options = {.region = "source",
                                               .kernel = "squared_exponential",
                                               .length_count = 1,
                                               .correlation_lengths = (const double[]){0.1},
                                               .log_std = 0.3,
                                               .terms = TERMS};
  reference table;
  sonde_mesh *mesh;
  sonde_flow *flow;
  sonde_source *source;

  read_reference(&table);
  assert_ok(sonde_mesh_load(PETSC_COMM_WORLD, &(sonde_mesh_options){.file = PAPER_MESH}, &mesh));
  assert_ok(sonde_flow_solve(mesh, &flow_options, &flow));
  check_flow(flow, &table);
  assert_ok(sonde_source_create(mesh, &source_options, &source));
  check_source(source);
  for (int regime = 0; regime < REGIMES; regime++) check_regime(flow, source, &table, regime);
  assert_ok(sonde_source_destroy(&source));
  assert_ok(sonde_flow_destroy(&flow));
  assert_ok(sonde_mesh_destroy(&mesh));
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(matches_the_reference)};

  return cmocka_run_group_tests(tests, start_physics, stop_physics);
}
