/* Runs under mpiexec. Every rank compares what all ranks computed together with what it computes alone. */
#include "fixtures.h"

enum { POINTS = 9, TERMS = 4 };

typedef struct {
  double velocity[3 * POINTS], pressure[POINTS], stepped[POINTS], mapped[POINTS];
} results;

static results simulate(MPI_Comm comm, const char *file, int dimension, const sonde_flow_options *flow_options)
{
  const sonde_source_options source_options = {.region = "water",
                                               .kernel = "squared_exponential",
                                               .length_count = 1,
                                               .correlation_lengths = (const double[]){0.6},
                                               .log_std = 0.5,
                                               .terms = TERMS};
  const sonde_transport_options options = {.diffusivity = 0.05,
                                           .final_time = 1,
                                           .time_step = 0.3,
                                           .robin_count = 1,
                                           .robins = &(sonde_robin){"outline", 0.2}};
  const double parameters[TERMS] = {0.4, -1.1, 1.7, 0.8};
  double points[3 * POINTS];
  results found = {0};
  sonde_mesh *mesh;
  sonde_flow *flow;
  sonde_source *source;
  sonde_transport *transport;
  sonde_response *response;

  spread_points(dimension, POINTS, points);
  assert_ok(sonde_mesh_load(comm, &(sonde_mesh_options){.file = file}, &mesh));
  assert_ok(sonde_flow_solve(mesh, flow_options, &flow));
  assert_ok(sonde_flow_probe(flow, POINTS, points, found.velocity, found.pressure));
  assert_ok(sonde_source_create(mesh, &source_options, &source));
  assert_ok(sonde_transport_create(flow, source, &options, &transport));
  assert_ok(sonde_transport_forward(transport, parameters, POINTS, points, found.stepped));
  assert_ok(sonde_response_create(transport, POINTS, points, NULL, &response));
  assert_ok(sonde_transport_destroy(&transport));
  assert_ok(apply_response(response, 1, parameters, found.mapped));
  assert_ok(sonde_response_destroy(&response));
  /* One point leaves some ranks without a column of the sweep. */
  assert_ok(sonde_transport_create(flow, source, &options, &transport));
  assert_ok(sonde_response_create(transport, 1, points, NULL, &response));
  assert_ok(apply_response(response, 1, parameters, found.mapped));
  assert_ok(sonde_response_destroy(&response));
  assert_ok(sonde_transport_destroy(&transport));
  assert_ok(sonde_source_destroy(&source));
  assert_ok(sonde_flow_destroy(&flow));
  assert_ok(sonde_mesh_destroy(&mesh));
  return found;
}

static void compare(const char *file, int dimension, const sonde_flow_options *options)
{
  const results together = simulate(PETSC_COMM_WORLD, file, dimension, options);
  const results alone = simulate(PETSC_COMM_SELF, file, dimension, options);

  assert_close(relative_error(COUNT(alone.velocity), together.velocity, alone.velocity), 0, 1e-9);
  assert_close(relative_error(POINTS, together.pressure, alone.pressure), 0, 1e-9);
  assert_close(relative_error(POINTS, together.stepped, alone.stepped), 0, 1e-9);
  assert_close(relative_error(POINTS, together.mapped, alone.stepped), 0, 1e-9);
}

static void agree_in_a_driven_cavity(PETSC_UNUSED void **state)
{
  const sonde_inflow lid = {"left", 2, (const char *[]){"0", "4*y*(1-y)"}};

  compare(TEST_MESHES "/square.geo", 2, &(sonde_flow_options){.viscosity = 0.02, .inflow_count = 1, .inflows = &lid});
}

static void agree_in_a_duct(PETSC_UNUSED void **state)
{
  const sonde_inflow inlet = {"left", 3, (const char *[]){"16*y*(1-y)*z*(1-z)", "0", "0"}};
  const sonde_flow_options options = {.viscosity = 0.1,
                                      .inflow_count = 1,
                                      .inflows = &inlet,
                                      .outflow_count = 1,
                                      .outflows = (const char *[]){"right"}};

  compare(TEST_MESHES "/cube.geo", 3, &options);
}

static void agree_on_quadrilaterals_with_slip_and_supg(PETSC_UNUSED void **state)
{
  const sonde_inflow inlet = {"left", 2, (const char *[]){"3 + y^2", "0"}};
  const sonde_flow_options options = {.viscosity = 0.1,
                                      .inflow_count = 1,
                                      .inflows = &inlet,
                                      .outflow_count = 1,
                                      .outflows = (const char *[]){"right"},
                                      .slip_count = 1,
                                      .slips = (const char *[]){"lid"}};

  compare(TEST_MESHES "/lidded.geo", 2, &options);
}

static void all_hear_of_a_missing_file(PETSC_UNUSED void **state)
{
  sonde_mesh *mesh;

  assert_refused(sonde_mesh_load(PETSC_COMM_WORLD, &(sonde_mesh_options){.file = "lost.geo"}, &mesh),
                 "lost.geo: cannot read");
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(agree_in_a_driven_cavity),
      cmocka_unit_test(agree_in_a_duct),
      cmocka_unit_test(agree_on_quadrilaterals_with_slip_and_supg),
      cmocka_unit_test(all_hear_of_a_missing_file),
  };

  return cmocka_run_group_tests(tests, start_physics, stop_physics);
}
