#include "fixtures.h"

enum { PROBES = 2000 };

/* Kovasznay's exact solution at Reynolds number 20, where λ = 10 − √(100 + 4π²). */
#define LAMBDA "(10 - sqrt(100 + 4*pi^2))"
static const char *const kovasznay[] = {"1 - exp(" LAMBDA "*x) * cos(2*pi*y)",
                                        LAMBDA "/(2*pi) * exp(" LAMBDA "*x) * sin(2*pi*y)"};

/* Root-mean-square errors of velocity, and of pressure up to its constant. */
static void kovasznay_errors(int n, double errors[2])
{
  const double lambda = 10 - sqrt(100 + 4 * M_PI * M_PI);
  double points[PROBES][2], velocity[PROBES][2], pressure[PROBES], squares[2] = {0}, shift = 0;
  sonde_mesh *mesh = unit_box(2, n);
  sonde_flow *flow = enclosed_flow(mesh, 0.05, kovasznay);

  spread_points(2, PROBES, *points);
  assert_ok(sonde_flow_probe(flow, PROBES, *points, *velocity, pressure));
  for (int i = 0; i < PROBES; i++) {
    const double decay = exp(lambda * points[i][0]), angle = 2 * M_PI * points[i][1];
    const double error = pressure[i] - (1 - decay * decay) / 2;

    squares[0] += PetscSqr(velocity[i][0] - 1 + decay * cos(angle)) +
                  PetscSqr(velocity[i][1] - lambda / (2 * M_PI) * decay * sin(angle));
    squares[1] += error * error;
    shift += error / PROBES;
  }
  errors[0] = sqrt(squares[0] / PROBES);
  errors[1] = sqrt(squares[1] / PROBES - shift * shift);
  assert_ok(sonde_flow_destroy(&flow));
  assert_ok(sonde_mesh_destroy(&mesh));
}

static void converges_at_orders_three_and_two(PETSC_UNUSED void **state)
{
  double coarse[2], fine[2];

  kovasznay_errors(12, coarse);
  kovasznay_errors(24, fine);
  print_message("orders: velocity %.2f, pressure %.2f\n", log2(coarse[0] / fine[0]), log2(coarse[1] / fine[1]));
  assert_close(log2(coarse[0] / fine[0]), 3, 0.2);
  assert_close(log2(coarse[1] / fine[1]), 2, 0.2);
}

static sonde_flow_options through_flow(double viscosity, const sonde_inflow *inflow)
{
  static const char *const outflows[] = {"right"};

  return (sonde_flow_options){
      .viscosity = viscosity, .inflow_count = 1, .inflows = inflow, .outflow_count = 1, .outflows = outflows};
}

static void meets_the_schaefer_turek_benchmark(PETSC_UNUSED void **state)
{
  const sonde_inflow inlet = {"left", 2, (const char *[]){"4 * 0.3 * y * (0.41 - y) / 0.41^2", "0"}};
  const sonde_flow_options options = through_flow(0.001, &inlet);
  double pressure[2];
  sonde_mesh *mesh;
  sonde_flow *flow;

  assert_ok(sonde_mesh_load(PETSC_COMM_WORLD, &(sonde_mesh_options){.file = TEST_MESHES "/cylinder.geo"}, &mesh));
  assert_ok(sonde_flow_solve(mesh, &options, &flow));
  assert_ok(sonde_flow_probe(flow, 2, (double[]){0.15, 0.2, 0.25, 0.2}, NULL, pressure));
  print_message("pressure difference: %.6f\n", pressure[0] - pressure[1]);
  assert_close((pressure[0] - pressure[1]) / 0.11752017, 1, 0.005);
  assert_ok(sonde_flow_destroy(&flow));
  assert_ok(sonde_mesh_destroy(&mesh));
}

/* The elements hold Poiseuille flow exactly, so probes must be right on walls and corners, in map coordinates too. */
static void probes_walls_and_corners_far_from_the_origin(PETSC_UNUSED void **state)
{
  const sonde_inflow inlet = {"left", 2, (const char *[]){"(y - 4e6) * (4e6 + 1 - y)", "0"}};
  const sonde_flow_options options = through_flow(0.1, &inlet);
  const double offsets[][2] = {{0, 0}, {1, 1}, {0, 1}, {0.3, 0}, {0, 0.3}, {1 + 1e-7, 0.6}, {0.41, 0.77}};
  sonde_flow *flow, *copy;
  const double *values;
  sonde_mesh *mesh;
  size_t size;

  assert_ok(load_text("map.geo", "east = 5e5; north = 4e6; height = 120;\n" SQUARE, &mesh));
  assert_ok(sonde_flow_solve(mesh, &options, &flow));
  values = sonde_flow_get_state(flow, &size);
  assert_refused(sonde_flow_from_state(mesh, size - 1, values, &copy), "the stored flow has");
  assert_ok(sonde_flow_from_state(mesh, size, values, &copy));
  assert_ok(sonde_flow_destroy(&flow));
  for (size_t i = 0; i < COUNT(offsets); i++) {
    const double x = offsets[i][0], y = offsets[i][1];
    double velocity[2], pressure;

    assert_ok(sonde_flow_probe(copy, 1, (double[]){5e5 + x, 4e6 + y}, velocity, &pressure));
    assert_close(velocity[0], y * (1 - y), 1e-7);
    assert_close(velocity[1], 0, 1e-7);
    assert_close(pressure, 0.2 * (1 - x), 1e-7);
  }
  assert_refused(sonde_flow_probe(copy, 1, (double[]){5e5 - 2, 4e6}, NULL, NULL), "point 1 lies 2 outside");
  assert_ok(sonde_flow_destroy(&copy));
  assert_ok(sonde_mesh_destroy(&mesh));
}

/* u = (z² + y, 1, 0) has u·∇u = (1, 0, 0) and Δu = (2, 0, 0), so p = (2ν − 1) x. */
static void holds_a_quadratic_flow_in_3d(PETSC_UNUSED void **state)
{
  double points[20][3], velocity[20][3], pressure[20];
  sonde_mesh *mesh = unit_box(3, 3);
  sonde_flow *flow = enclosed_flow(mesh, 0.2, (const char *[]){"z^2 + y", "1", "0"});

  spread_points(3, COUNT(points), *points);
  assert_ok(sonde_flow_probe(flow, COUNT(points), *points, *velocity, pressure));
  for (size_t i = 0; i < COUNT(points); i++) {
    assert_close(relative_error(3, velocity[i], (double[]){PetscSqr(points[i][2]) + points[i][1], 1, 0}), 0, 1e-10);
    assert_close(pressure[i] - pressure[0], -0.6 * (points[i][0] - points[0][0]), 1e-9);
  }
  assert_ok(sonde_flow_destroy(&flow));
  assert_ok(sonde_mesh_destroy(&mesh));
}

static void refuses_bad_options(PETSC_UNUSED void **state)
{
  const struct {
    sonde_inflow inflow;
    const char *words;
  } cases[] = {
      {{"inlet", 2, (const char *[]){"1", "0"}},
       "no Physical Curve \"inlet\"; it has \"left\", \"right\", \"outline\""},
      {{"water", 2, (const char *[]){"1", "0"}}, "no Physical Curve \"water\""},
      {{"left", 1, (const char *[]){"1"}}, "flow.inflow.left: the mesh is 2D"},
      {{"left", 2, (const char *[]){"y*(1-", "0"}}, "flow.inflow.left: cannot read"},
      {{"left", 2, (const char *[]){"0,5", "0"}}, "is a list"},
      {{"left", 2, (const char *[]){"sqrt(y - 0.5)", "0"}}, "not a finite number at (0, "},
      {{"outline", 2, (const char *[]){"1", "0"}}, "flow.outflow: \"right\" overlaps"},
  };
  const sonde_inflow inlet = {"left", 2, (const char *[]){"y*(1-y)", "0"}};
  sonde_mesh *mesh = unit_box(2, 4);
  sonde_flow_options options;
  sonde_flow *flow;

  for (size_t i = 0; i < COUNT(cases); i++) {
    options = through_flow(1, &cases[i].inflow);
    assert_refused(sonde_flow_check(mesh, &options), cases[i].words);
    assert_refused(sonde_flow_solve(mesh, &options, &flow), cases[i].words);
    assert_null(flow);
  }
  options = through_flow(NAN, &inlet);
  assert_refused(sonde_flow_check(mesh, &options), "flow.viscosity");
  options = (sonde_flow_options){.viscosity = 1, .inflow_count = 1, .inflows = &inlet};
  assert_refused(sonde_flow_check(mesh, &options), "a net flux of 0.167 enters");
  assert_ok(sonde_mesh_destroy(&mesh));
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(converges_at_orders_three_and_two),
      cmocka_unit_test(meets_the_schaefer_turek_benchmark),
      cmocka_unit_test(probes_walls_and_corners_far_from_the_origin),
      cmocka_unit_test(holds_a_quadratic_flow_in_3d),
      cmocka_unit_test(refuses_bad_options),
  };

  return cmocka_run_group_tests(tests, start_physics, stop_physics);
}
