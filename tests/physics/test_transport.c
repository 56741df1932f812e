/* In a uniform flow u = (U, 0, 0) through the unit box, ψ = exp(βx) cos(kx − δ) cos(πy) with β = U / 2D satisfies
   u·∇ψ − DΔψ = μψ, where μ = D (β² + k² + π²), and Robin conditions at both ends. The source ψ then makes the
   concentration ψ (1 − exp(−μt)) / μ. */
#include "fixtures.h"
#include "physics/transport/forward.h"

#include <omp.h>

enum { TERMS = 6 };

static const double diffusivity = 0.25, beta = 1, wavenumber = 2, phase = 0.8, final_time = 0.5;

typedef struct {
  sonde_mesh *mesh;
  sonde_flow *flow;
  sonde_source *source;
  sonde_transport *transport;
} box;

static box create_box(int dimension, int n, int steps)
{
  const sonde_robin robins[] = {{"left", diffusivity * (beta + wavenumber * tan(phase))},
                                {"right", diffusivity * (wavenumber * tan(wavenumber - phase) - beta)}};
  const sonde_transport_options options = {.diffusivity = diffusivity,
                                           .final_time = final_time,
                                           .time_step = final_time / steps,
                                           .robin_count = 2,
                                           .robins = robins};
  const sonde_source_options source = {.region = "water",
                                       .kernel = "squared_exponential",
                                       .length_count = 1,
                                       .correlation_lengths = (const double[]){1},
                                       .log_std = 0.5,
                                       .terms = TERMS};
  box made = {.mesh = unit_box(dimension, n)};
  const size_t size = (size_t)made.mesh->node_count * dimension + made.mesh->vertex_count;
  double *uniform = test_calloc(size, sizeof *uniform);

  for (PetscInt node = 0; node < made.mesh->node_count; node++) uniform[node * dimension] = 2 * diffusivity * beta;
  assert_ok(sonde_flow_from_state(made.mesh, size, uniform, &made.flow));
  assert_ok(sonde_source_create(made.mesh, &source, &made.source));
  assert_ok(sonde_transport_create(made.flow, made.source, &options, &made.transport));
  test_free(uniform);
  return made;
}

static void destroy_box(box *made)
{
  assert_ok(sonde_transport_destroy(&made->transport));
  assert_ok(sonde_source_destroy(&made->source));
  assert_ok(sonde_flow_destroy(&made->flow));
  assert_ok(sonde_mesh_destroy(&made->mesh));
}

static double eigenfunction(const double position[3])
{
  return exp(beta * position[0]) * cos(wavenumber * position[0] - phase) * cos(M_PI * position[1]);
}

/* The L² error. Without `exact_in_time`, the amplitude is that of Crank–Nicolson, and only space is in error. */
static double solution_error(int dimension, int n, int steps, bool exact_in_time)
{
  const double mu = diffusivity * (beta * beta + wavenumber * wavenumber + M_PI * M_PI),
               half = mu * final_time / steps / 2;
  const double amplitude = (1 - (exact_in_time ? exp(-mu * final_time) : pow((1 - half) / (1 + half), steps))) / mu;
  box made = create_box(dimension, n, steps);
  const sonde_source *source = made.source;
  double *strengths = test_calloc(source->point_count, sizeof(double)),
         *nodal = test_calloc(made.mesh->node_count, sizeof(double));
  double square = 0;

  for (PetscInt q = 0; q < source->point_count; q++) strengths[q] = eigenfunction(source->points[q]);
  assert_ok(sonde_transport_march(made.transport, strengths, &(sonde_trace){.final = nodal}));
  for (PetscInt q = 0; q < source->point_count; q++) {
    const PetscInt cell = source->locations[q].cell;
    double error = -amplitude * strengths[q];
    sonde_shape shape;

    sonde_mesh_shape(made.mesh, cell, source->locations[q].reference, &shape);
    for (int k = 0; k < made.mesh->element->node_count; k++)
      error += shape.values[k] * nodal[made.mesh->cells[cell][k]];
    square += source->weights[q] * error * error;
  }
  test_free(strengths);
  test_free(nodal);
  destroy_box(&made);
  return sqrt(square);
}

static void converges_at_order_three_in_space(PETSC_UNUSED void **state)
{
  const double flat = log2(solution_error(2, 8, 10, false) / solution_error(2, 16, 10, false));
  const double solid = log2(solution_error(3, 4, 10, false) / solution_error(3, 8, 10, false));

  print_message("order in space: %.2f in 2D, %.2f in 3D\n", flat, solid);
  assert_close(flat, 3, 0.2);
  assert_close(solid, 3, 0.2);
}

static void converges_at_order_two_in_time(PETSC_UNUSED void **state)
{
  const double order = log2(solution_error(2, 24, 4, true) / solution_error(2, 24, 8, true));

  print_message("order in time: %.2f\n", order);
  assert_close(order, 2, 0.1);
}

static void add_share(void *total, double share)
{
  *(double *)total += share;
}

/* More points than one batch of the sweep holds, the first of them on a corner. */
static void adjoint_equals_forward(PETSC_UNUSED void **state)
{
  enum { POINTS = 150 };
  const double parameters[TERMS] = {1.2, -0.7, 2.1, 0.3, -1.5, 0.9};
  const int cases[][2] = {{2, 1}, {2, 7}, {3, 5}};

  for (size_t i = 0; i < COUNT(cases); i++) {
    double points[3 * POINTS] = {0}, stepped[POINTS], mapped[POINTS];
    const int dimension = cases[i][0];
    box made = create_box(dimension, 4, cases[i][1]);
    sonde_response *response;
    double done = 0;

    made.transport->monitor = add_share;
    made.transport->monitor_context = &done;
    spread_points(dimension, POINTS - 1, &points[dimension]);
    assert_ok(sonde_transport_forward(made.transport, parameters, POINTS, points, stepped));
    assert_ok(sonde_response_create(made.transport, POINTS, points, NULL, &response));
    assert_ok(apply_response(response, 1, parameters, mapped));
    assert_close(relative_error(POINTS, mapped, stepped), 0, 1e-10);
    assert_close(done, 1, 1e-12);
    assert_ok(sonde_response_destroy(&response));
    destroy_box(&made);
  }
}

static void rows_do_not_depend_on_threads_or_splits(PETSC_UNUSED void **state)
{
  enum { ROWS = 500, POINTS = 7, SPLIT = 37 };
  double points[POINTS][2], parameters[ROWS][TERMS], whole[ROWS][POINTS], parts[ROWS][POINTS];
  box made = create_box(2, 9, 3);
  sonde_response *response;

  spread_points(2, POINTS, *points);
  spread_points(TERMS, ROWS, *parameters);
  assert_ok(sonde_response_create(made.transport, POINTS, *points, NULL, &response));
  omp_set_num_threads(1);
  assert_ok(apply_response(response, ROWS, *parameters, *whole));
  omp_set_num_threads(3);
  assert_ok(apply_response(response, 0, NULL, NULL));
  assert_ok(apply_response(response, SPLIT, *parameters, *parts));
  assert_ok(apply_response(response, ROWS - SPLIT, parameters[SPLIT], parts[SPLIT]));
  assert_memory_equal(whole, parts, sizeof whole);
  assert_refused(apply_response(response, 1, (double[TERMS]){1e4}, *parts), "source.log_std");
  assert_ok(sonde_response_destroy(&response));
  destroy_box(&made);
}

static void fields_agree_with_probes(PETSC_UNUSED void **state)
{
  const double parameters[TERMS] = {2};
  box made = create_box(3, 2, 3);
  double concentration[27];
  sonde_transport_summary summary;
  sonde_fields fields;

  assert_ok(sonde_fields_create(made.transport, parameters, &fields));
  assert_int_equal(fields.point_count, COUNT(concentration));
  assert_ok(sonde_transport_forward(made.transport, parameters, fields.point_count, fields.points, concentration));
  assert_close(relative_error(fields.point_count, fields.concentration, concentration), 0, 1e-12);
  for (size_t v = 0; v < fields.point_count; v++) {
    assert_close(fields.velocity[3 * v], 0.5, 0);
    assert_close(fields.source[v], exp(2 * fields.modes[v]), 1e-12);
  }
  for (size_t c = 0; c < fields.cell_count; c++) {
    double e[3][3], determinant = 0;

    for (int i = 0; i < 9; i++)
      e[i / 3][i % 3] =
          fields.points[3 * fields.cells[4 * c + 1 + i / 3] + i % 3] - fields.points[3 * fields.cells[4 * c] + i % 3];
    for (int d = 0; d < 3; d++)
      determinant += e[0][d] * (e[1][(d + 1) % 3] * e[2][(d + 2) % 3] - e[1][(d + 2) % 3] * e[2][(d + 1) % 3]);
    assert_close(determinant / 6, 1.0 / 48, 1e-12);
  }
  assert_ok(sonde_fields_destroy(&fields));
  destroy_box(&made);

  made = create_box(2, 4, 1);
  summary = sonde_transport_summarize(made.transport);
  assert_close(summary.peclet, beta * sqrt(2) / 8, 1e-10);
  destroy_box(&made);
}

static void refuses_bad_options(PETSC_UNUSED void **state)
{
  const struct {
    sonde_transport_options options;
    const char *words;
  } cases[] = {
      {{.final_time = 1, .time_step = 1}, "diffusivity: give a number above 0"},
      {{.diffusivity = 1, .final_time = -1, .time_step = 1}, "transport.final_time"},
      {{.diffusivity = 1, .final_time = 1, .time_step = 1e-300}, "transport.time_step: 1e-300 needs"},
      {{.diffusivity = 1, .final_time = 1, .time_step = 1, .robin_count = 1, .robins = (sonde_robin[]){{"bank", 1}}},
       "transport.robin: box.geo has no Physical Curve \"bank\""},
      {{.diffusivity = 1, .final_time = 1, .time_step = 1, .robin_count = 1, .robins = (sonde_robin[]){{"left", -1}}},
       "transport.robin.left"},
      {{.diffusivity = 1,
        .final_time = 1,
        .time_step = 1,
        .robin_count = 2,
        .robins = (sonde_robin[]){{"left", 1}, {"outline", 2}}},
       "\"outline\" overlaps"},
  };
  box made = create_box(2, 2, 1);
  sonde_transport *transport;
  sonde_response *response;

  for (size_t i = 0; i < COUNT(cases); i++) {
    assert_refused(sonde_transport_check(made.mesh, &cases[i].options), cases[i].words);
    assert_refused(sonde_transport_create(made.flow, made.source, &cases[i].options, &transport), cases[i].words);
    assert_null(transport);
  }
  assert_refused(sonde_response_create(made.transport, 2, (double[]){0, 0, 1.5, 0}, NULL, &response),
                 "point 2 lies 0.5");
  assert_null(response);
  destroy_box(&made);
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(converges_at_order_three_in_space),
      cmocka_unit_test(converges_at_order_two_in_time),
      cmocka_unit_test(adjoint_equals_forward),
      cmocka_unit_test(rows_do_not_depend_on_threads_or_splits),
      cmocka_unit_test(fields_agree_with_probes),
      cmocka_unit_test(refuses_bad_options),
  };

  return cmocka_run_group_tests(tests, start_physics, stop_physics);
}
