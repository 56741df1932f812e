/* Where water comes from and goes: in given velocities, and in meshes of several pieces. */
#include "fixtures.h"

static sonde_water_balance balance_of(const sonde_mesh *mesh, const char *const *velocity)
{
  const sonde_flow_options options = {.component_count = sonde_mesh_summarize(mesh).dimension, .velocity = velocity};
  sonde_water_balance balance;

  assert_ok(sonde_flow_balance(mesh, &options, &balance));
  return balance;
}

static void check_balances(sonde_mesh *mesh)
{
  const char *const sound[][3] = {{"0", "0", "0"},
                                  {"y*(1-y)", "0", "0"},
                                  {"sin(9*x)*cos(9*y)", "-cos(9*x)*sin(9*y)", "0"},
                                  {"y < 0.43", "0", "0"},
                                  {"y < 0.5*x + 0.2 ? 2 : 0", "y < 0.5*x + 0.2", "0"},
                                  {"(x+0.01)/((x+0.01)^2+y^2)", "y/((x+0.01)^2+y^2)", "0"},
                                  {"(y*(1-y))^0.1", "0", "0"}};

  for (size_t i = 0; i < COUNT(sound); i++) {
    const sonde_water_balance water = balance_of(mesh, sound[i]);

    assert_close(water.made + water.lost, 0, 2e-3 * water.throughflow);
  }
  sonde_water_balance water = balance_of(mesh, (const char *[]){"0.2 + 0.4*x", "0", "0"});
  assert_close(water.made, 0.4, 1e-9);
  assert_close(water.lost, 0, 1e-9);
  assert_close(water.throughflow, 0.6, 1e-9);
  water = balance_of(mesh, (const char *[]){"x < 0.9 ? 3 : 1", "0", "0"});
  assert_close(water.lost, 2, sonde_mesh_summarize(mesh).dimension == 2 ? 0.01 : 0.3);
  assert_close(water.upper[0], 1, 1e-9);
  assert_true(water.lower[0] > 0.45);
  assert_ok(sonde_mesh_destroy(&mesh));
}

static void measures_the_divergence_of_formulas(PETSC_UNUSED void **state)
{
  sonde_mesh *skewed;

  check_balances(unit_box(2, 2));
  check_balances(unit_box(3, 2));
  assert_ok(load_text("skewed.geo", SKEWED_SQUARE, &skewed));
  check_balances(skewed);
}

/* The unit square, and one of n cells a side whose left edge is at x = left. */
static PetscErrorCode load_ponds(double left, int n, sonde_mesh **mesh)
{
  char text[PETSC_MAX_PATH_LEN];

  snprintf(text, sizeof text,
           "Geometry.AutoCoherence = 0; n = 4;\n" SQUARE "a = %g;\n"
           "Point(11) = {a, 0, 0}; Point(12) = {a + 1, 0, 0}; Point(13) = {a + 1, 1, 0}; Point(14) = {a, 1, 0};\n"
           "For i In {1:4}\n Line(10 + i) = {10 + i, 11 + i %% 4};\n EndFor\n"
           "Curve Loop(2) = {11:14}; Plane Surface(2) = {2}; Transfinite Curve{11:14} = %d; Transfinite Surface{2};\n"
           "Physical Curve(\"shore\") = {11:14}; Physical Curve(\"brook\") = {14}; Physical Surface(\"pond\") = {2};\n",
           left, n + 1);
  return load_text("ponds.geo", text, mesh);
}

/* Poiseuille flow in the first square, and `share` of it in the second. */
static void check_ponds(const sonde_mesh *mesh, const sonde_flow_options *options, double share)
{
  const double points[] = {0.2, 0.3, 0.7, 0.3, 2.2, 0.3, 2.7, 0.3};
  double velocity[4][2], pressure[4];
  sonde_flow *flow;

  assert_ok(sonde_flow_solve(mesh, options, &flow));
  assert_ok(sonde_flow_probe(flow, 4, points, *velocity, pressure));
  for (int i = 0; i < 4; i++) assert_close(velocity[i][0], 0.21 * (i < 2 ? 1 : share), 1e-9);
  assert_close(pressure[0] - pressure[1], 0.1, 1e-9);
  assert_close(pressure[2] - pressure[3], 0.1 * share, 1e-9);
  assert_close(pressure[2], 0, 0.2);
  assert_ok(sonde_flow_destroy(&flow));
}

static void solves_separate_ponds(PETSC_UNUSED void **state)
{
  const char *const profile[] = {"y*(1-y)", "0"}, *const backward[] = {"-y*(1-y)", "0"};
  sonde_inflow inflows[] = {{"left", 2, profile}, {"shore", 2, profile}};
  sonde_flow_options options = {0.1, 1, inflows, 1, (const char *[]){"right"}, .slips = (const char *[]){"shore"}};
  sonde_mesh *mesh;

  assert_ok(load_ponds(2, 1, &mesh));
  for (options.slip_count = 0; options.slip_count < 2; options.slip_count++) check_ponds(mesh, &options, 0);
  assert_ok(sonde_mesh_destroy(&mesh));
  assert_ok(load_ponds(2, 3, &mesh));
  options.slip_count = 0;
  options.inflow_count = 2;
  check_ponds(mesh, &options, 1);
  inflows[1].group = "brook";
  assert_refused(sonde_flow_check(mesh, &options), "0.167 enters the separate piece at (2");
  options.outflow_count = 0;
  inflows[1].velocity = backward; /* the two pieces' errors cancel */
  assert_refused(sonde_flow_check(mesh, &options), "has no way out");
  inflows[0].group = "outline";
  inflows[1] = (sonde_inflow){"shore", 2, profile};
  check_ponds(mesh, &options, 1);
  assert_ok(sonde_mesh_destroy(&mesh));
}

static void refuses_pieces_that_touch(PETSC_UNUSED void **state)
{
  sonde_mesh *mesh;

  assert_refused(load_ponds(1, 3, &mesh), "separate pieces that touch at (1, ");
  assert_refused(load_ponds(0.55, 3, &mesh), "separate pieces that touch");
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(measures_the_divergence_of_formulas),
      cmocka_unit_test(solves_separate_ponds),
      cmocka_unit_test(refuses_pieces_that_touch),
  };

  return cmocka_run_group_tests(tests, start_physics, stop_physics);
}
