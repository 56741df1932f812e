#include "fixtures.h"

#define SIDES "Physical Curve(\"bottom\") = {1}; Physical Curve(\"top\") = {3};\n"

enum { POINTS = 30 };

/* Solves, and reads the velocity from a copy of the flow that went through its stored state. */
static void probe_stored(const sonde_mesh *mesh, const sonde_flow_options *options, size_t count, const double *points,
                         double *velocity)
{
  sonde_flow *flow, *copy;
  const double *values;
  size_t size;

  assert_ok(sonde_flow_check(mesh, options));
  assert_ok(sonde_flow_solve(mesh, options, &flow));
  values = sonde_flow_get_state(flow, &size);
  assert_ok(sonde_flow_from_state(mesh, size, values, &copy));
  assert_ok(sonde_flow_destroy(&flow));
  assert_ok(sonde_flow_probe(copy, count, points, velocity, NULL));
  assert_ok(sonde_flow_destroy(&copy));
}

static void takes_a_given_velocity_or_none(PETSC_UNUSED void **state)
{
  sonde_flow_options options = {.component_count = 2, .velocity = (const char *[]){"x*y", "-y^2/2"}};
  double points[POINTS][2], given[POINTS][2], still[POINTS][2];
  sonde_mesh *mesh = unit_box(2, 3);

  spread_points(2, POINTS, *points);
  probe_stored(mesh, &options, POINTS, *points, *given);
  probe_stored(mesh, &(sonde_flow_options){0}, POINTS, *points, *still);
  for (int i = 0; i < POINTS; i++) {
    assert_close(given[i][0], points[i][0] * points[i][1], 1e-12);
    assert_close(given[i][1], -PetscSqr(points[i][1]) / 2, 1e-12);
    assert_close(hypot(still[i][0], still[i][1]), 0, 0);
  }
  options.velocity = (const char *[]){"1/x", "0"};
  assert_refused(sonde_flow_check(mesh, &options), "flow.velocity: it is not a finite number at (0, ");
  options.component_count = 1;
  assert_refused(sonde_flow_check(mesh, &options), "give 2 components");
  options.viscosity = 1;
  assert_refused(sonde_flow_check(mesh, &options), "remove either it or them");
  assert_refused(sonde_flow_check(mesh, &(sonde_flow_options){.viscosity = 1}), "flow.inflow is missing");
  assert_ok(sonde_mesh_destroy(&mesh));
}

/* Water that enters on the left and at the bottom crosses the square unchanged. */
static void joins_several_inlets_and_outlets(PETSC_UNUSED void **state)
{
  const char *const uniform[] = {"1", "0.5"};
  const sonde_flow_options options = {.viscosity = 0.1,
                                      .inflow_count = 2,
                                      .inflows = (sonde_inflow[]){{"left", 2, uniform}, {"bottom", 2, uniform}},
                                      .outflow_count = 2,
                                      .outflows = (const char *[]){"right", "top"}};
  double points[POINTS][2], velocity[POINTS][2];
  sonde_mesh *mesh;

  assert_ok(load_text("sides.geo", SQUARE SIDES, &mesh));
  spread_points(2, POINTS, *points);
  probe_stored(mesh, &options, POINTS, *points, *velocity);
  for (int i = 0; i < POINTS; i++) assert_close(relative_error(2, velocity[i], (double[]){1, 0.5}), 0, 1e-10);
  assert_ok(sonde_mesh_destroy(&mesh));
}

/* Under a slip lid the profile is half of Poiseuille's. In 3D the sides slip too, and meet the lid at edges. */
static void slips_along_flat_walls(PETSC_UNUSED void **state)
{
  const char *const models[] = {SKEWED_SQUARE "Physical Curve(\"free\") = {3};\n", CUBE
                                "Physical Surface(\"free\") = {cube[{2:5}]};\n"
                                "Physical Surface(\"free\") -= Surface In BoundingBox{-1, -0.1, -1, 2, 0.1, 2};\n"};

  for (int dimension = 2; dimension <= 3; dimension++) {
    sonde_flow_options options = {.viscosity = 0.1,
                                  .inflow_count = 1,
                                  .inflows = &(sonde_inflow){"left", dimension, (const char *[]){"y*(2-y)", "0", "0"}},
                                  .outflow_count = 1,
                                  .outflows = (const char *[]){"right"},
                                  .slip_count = 1,
                                  .slips = (const char *[]){"free"}};
    double points[3 * POINTS], velocity[3 * POINTS];
    sonde_mesh *mesh;

    assert_ok(load_text("lid.geo", models[dimension - 2], &mesh));
    spread_points(dimension, POINTS, points);
    probe_stored(mesh, &options, POINTS, points, velocity);
    for (int i = 0; i < dimension * POINTS; i++)
      assert_close(velocity[i], i % dimension ? 0 : points[i + 1] * (2 - points[i + 1]), 1e-9);
    options.slips = options.outflows;
    assert_refused(sonde_flow_check(mesh, &options), "flow.slip: \"right\" overlaps a group under flow.outflow");
    assert_ok(sonde_mesh_destroy(&mesh));
  }
}

/* With no stress on the outer wall, the water turns with the inner one as a solid would. */
static void slips_along_a_curved_wall(PETSC_UNUSED void **state)
{
  const sonde_flow_options options = {.viscosity = 1,
                                      .inflow_count = 1,
                                      .inflows = &(sonde_inflow){"inner", 2, (const char *[]){"-y", "x"}},
                                      .slip_count = 1,
                                      .slips = (const char *[]){"outer"}};
  double points[POINTS][2], velocity[POINTS][2], solid[POINTS][2];
  sonde_mesh *mesh;

  for (int i = 0; i < POINTS; i++) {
    const double radius = 1.99 - 0.98 * i / POINTS;

    points[i][0] = solid[i][1] = radius * cos(i);
    points[i][1] = radius * sin(i);
    solid[i][0] = -points[i][1];
  }
  assert_ok(sonde_mesh_load(PETSC_COMM_SELF, &(sonde_mesh_options){.file = TEST_MESHES "/ring.geo"}, &mesh));
  probe_stored(mesh, &options, POINTS, *points, *velocity);
  print_message("departure from solid rotation: %.2g\n", relative_error(2 * POINTS, *velocity, *solid));
  assert_close(relative_error(2 * POINTS, *velocity, *solid), 0, 1e-3);
  assert_ok(sonde_mesh_destroy(&mesh));
}

/* The driven cavity at Reynolds number 1000, against Botella and Peyret (1998). Newton's method cannot reach it from
   the Stokes flow in one leap. */
static void continues_in_viscosity(PETSC_UNUSED void **state)
{
  sonde_flow_options options = {
      .viscosity = 1e-3, .inflow_count = 1, .inflows = &(sonde_inflow){"top", 2, (const char *[]){"1", "0"}}};
  double velocity[2];
  sonde_mesh *mesh;
  sonde_flow *flow;

  assert_ok(load_text("cavity.geo",
                      "n = 20;\n" SQUARE SIDES "Transfinite Curve{1:4} = 21 Using Bump 0.1; Recombine Surface{1};\n",
                      &mesh));
  probe_stored(mesh, &options, 1, (double[]){0.5, 0.1719}, velocity);
  print_message("cavity: %.4f\n", velocity[0]);
  assert_close(velocity[0] / -0.38857, 1, 0.02);
  assert_ok(sonde_mesh_destroy(&mesh));

  assert_ok(load_text("cavity.geo", "n = 5;\n" SQUARE SIDES, &mesh));
  options.viscosity = 1e-7;
  assert_unsolved(sonde_flow_solve(mesh, &options, &flow),
                  "no steady flow was found with viscosity 1e-07, only down to");
  assert_null(flow);
  assert_ok(sonde_mesh_destroy(&mesh));
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(takes_a_given_velocity_or_none), cmocka_unit_test(joins_several_inlets_and_outlets),
      cmocka_unit_test(slips_along_flat_walls),         cmocka_unit_test(slips_along_a_curved_wall),
      cmocka_unit_test(continues_in_viscosity),
  };

  return cmocka_run_group_tests(tests, start_physics, stop_physics);
}
