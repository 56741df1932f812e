/* Decay, reading times, source shapes and SUPG, each against a closed form. With a tiny log_std a source is its median.
 */
#include "fixtures.h"

enum { POINTS = 40 };

typedef struct {
  const char *velocity[2], *where, *log_mean;
  sonde_transport_options transport;
  const double *times;
} plume;

typedef struct {
  double points[POINTS][2], values[POINTS], undershoot;
  bool stabilized;
} readings;

/* Readings 2i and 2i + 1 share a place. At the final time the adjoint must agree with forward stepping. */
static readings observe(const sonde_mesh *mesh, const plume *setup)
{
  const sonde_source_options options = {.region = "water",
                                        .where = setup->where,
                                        .log_mean = setup->log_mean,
                                        .kernel = "squared_exponential",
                                        .length_count = 1,
                                        .correlation_lengths = (double[]){10},
                                        .log_std = 1e-9,
                                        .terms = 1};
  const sonde_flow_options current = {.component_count = 2, .velocity = setup->velocity[0] ? setup->velocity : NULL};
  const double parameter = 0;
  double places[POINTS / 2][2], stepped[POINTS];
  sonde_transport_summary summary;
  sonde_transport *transport;
  sonde_response *response;
  sonde_source *source;
  sonde_fields fields;
  sonde_flow *flow;
  readings found;

  spread_points(2, POINTS / 2, *places);
  for (int i = 0; i < 2 * POINTS; i++) found.points[i / 2][i % 2] = places[i / 4][i % 2];
  assert_ok(sonde_flow_solve(mesh, &current, &flow));
  assert_ok(sonde_source_create(mesh, &options, &source));
  assert_ok(sonde_transport_create(flow, source, &setup->transport, &transport));
  assert_ok(sonde_response_create(transport, POINTS, *found.points, setup->times, &response));
  assert_ok(apply_response(response, 1, &parameter, found.values));
  assert_ok(sonde_response_destroy(&response));
  assert_refused(sonde_response_create(transport, 1, *places, (double[]){1e9}, &response),
                 "point 1 has the time 1e+09");
  assert_ok(sonde_transport_forward(transport, &parameter, POINTS, *found.points, stepped));
  if (!setup->times) assert_close(relative_error(POINTS, found.values, stepped), 0, 1e-10);
  assert_ok(sonde_fields_create(transport, &parameter, &fields));
  summary = sonde_transport_summarize(transport);
  found.undershoot = fields.undershoot;
  found.stabilized = summary.stabilized;
  assert_ok(sonde_fields_destroy(&fields));
  assert_ok(sonde_transport_destroy(&transport));
  assert_ok(sonde_source_destroy(&source));
  assert_ok(sonde_flow_destroy(&flow));
  return found;
}

/* A uniform source s in still water gives s (1 − exp(−kt)) / k. */
static void decays_and_is_read_at_any_time(PETSC_UNUSED void **state)
{
  double times[POINTS];
  plume setup = {.log_mean = "ln(3)",
                 .transport = {.diffusivity = 1, .final_time = 2, .time_step = 0.01, .decay = 0.7},
                 .times = times};
  sonde_mesh *mesh = unit_box(2, 2);

  for (int i = 0; i < POINTS; i++) times[i] = 2.0 * i / (POINTS - 1);
  const readings found = observe(mesh, &setup);
  for (int i = 0; i < POINTS; i++) assert_close(found.values[i], 3 * (1 - exp(-0.7 * times[i])) / 0.7, 4e-5);
  setup.transport.decay = 1000;
  assert_refused(sonde_transport_check(mesh, &setup.transport), "too long for a decay rate of 1000");
  assert_ok(sonde_mesh_destroy(&mesh));
}

/* With D = k = 1 and a unit source left of x = 1/2, the steady state is a pair of hyperbolic cosines. */
static void releases_where_a_condition_holds(PETSC_UNUSED void **state)
{
  const plume setup = {.where = "x < 0.5",
                       .transport = {.diffusivity = 1, .final_time = 14, .time_step = 0.02, .decay = 1}};
  sonde_mesh *mesh = unit_box(2, 8);
  const readings found = observe(mesh, &setup);

  for (int i = 0; i < POINTS; i++) {
    const double x = found.points[i][0], tail = cosh(fmin(x, 1 - x)) / (2 * cosh(0.5));

    assert_close(found.values[i], x < 0.5 ? 1 - tail : tail, 2e-5);
  }
  assert_ok(sonde_mesh_destroy(&mesh));
}

/* The elements hold c = t ψ, with ψ = 2 − (x − 1/2)², and a consistent SUPG must return it from one time step, to
   round-off. With u = (1, 0), D = 0.02, k = 0.5 and Δt = 1 the source is ψ + (ψ′ − Dψ″ + kψ) / 2. */
static void supg_is_consistent(PETSC_UNUSED void **state)
{
  const char *const models[] = {"n = 4;\n" SQUARE, SKEWED_SQUARE};
  const sonde_robin ends[] = {{"left", 0.02 / 1.75}, {"right", 0.02 / 1.75}};
  const plume setup = {.velocity = {"1", "0"},
                       .log_mean = "ln(1.25 * (2 - (x - 0.5)^2) - (x - 0.5) + 0.02)",
                       .transport = {.diffusivity = 0.02,
                                     .final_time = 1,
                                     .time_step = 1,
                                     .robin_count = 2,
                                     .robins = ends,
                                     .decay = 0.5,
                                     .stabilization = SONDE_STABILIZE_SUPG}};

  for (size_t m = 0; m < COUNT(models); m++) {
    sonde_mesh *mesh;

    assert_ok(load_text("box.geo", models[m], &mesh));
    const readings found = observe(mesh, &setup);
    assert_true(found.stabilized);
    for (int i = 0; i < POINTS; i++) assert_close(found.values[i], 2 - PetscSqr(found.points[i][0] - 0.5), 1e-11);
    assert_ok(sonde_mesh_destroy(&mesh));
  }
}

/* A unit source between two absorbing ends has the steady state c = x, but for a thin layer at the outlet. */
static void supg_calms_an_unresolved_layer(PETSC_UNUSED void **state)
{
  const sonde_robin ends[] = {{"left", 1e4}, {"right", 1e4}};
  plume setup = {
      .velocity = {"1", "0"},
      .transport = {.diffusivity = 1e-4, .final_time = 4, .time_step = 0.05, .robin_count = 2, .robins = ends}};
  sonde_mesh *mesh = unit_box(2, 16);
  double errors[2] = {0};

  const readings calm = observe(mesh, &setup);
  setup.transport.stabilization = SONDE_STABILIZE_NONE;
  const readings rough = observe(mesh, &setup);
  for (int i = 0; i < POINTS; i++) {
    if (calm.points[i][0] > 0.75) continue;
    errors[0] = fmax(errors[0], fabs(calm.values[i] - calm.points[i][0]));
    errors[1] = fmax(errors[1], fabs(rough.values[i] - rough.points[i][0]));
  }
  print_message("error: %.2g with SUPG, %.2g without; undershoot: %.2g, %.2g\n", errors[0], errors[1], calm.undershoot,
                rough.undershoot);
  assert_true(calm.stabilized && !rough.stabilized);
  assert_true(errors[0] < 2e-3 && errors[1] > 0.1);
  assert_true(calm.undershoot < 1e-3 && rough.undershoot > 0.01);
  assert_ok(sonde_mesh_destroy(&mesh));
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(decays_and_is_read_at_any_time),
      cmocka_unit_test(releases_where_a_condition_holds),
      cmocka_unit_test(supg_is_consistent),
      cmocka_unit_test(supg_calms_an_unresolved_layer),
  };

  return cmocka_run_group_tests(tests, start_physics, stop_physics);
}
