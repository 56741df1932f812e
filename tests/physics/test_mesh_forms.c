/* Meshes as people save them. Each must carry Poiseuille flow, which the elements hold exactly. */
#include "fixtures.h"
#include "physics/mesh/mesh.h"

#include <sys/stat.h>
#include <unistd.h>

#define SMALL "n = 3;\n" SQUARE
#define QUADRILATERALS SMALL "Recombine Surface{1};\n"

static void check_poiseuille(sonde_mesh *mesh, const char *inlet, const char *outlet, size_t cells)
{
  const sonde_inflow inflow = {inlet, 2, (const char *[]){"y*(1-y)", "0"}};
  const sonde_flow_options options = {
      .viscosity = 0.1, .inflow_count = 1, .inflows = &inflow, .outflow_count = 1, .outflows = &outlet};
  double points[20][2], velocity[20][2], pressure[20];
  sonde_mesh_summary summary;
  sonde_flow *flow;

  summary = sonde_mesh_summarize(mesh);
  if (cells) assert_int_equal(summary.cell_count, cells);
  spread_points(2, COUNT(points), *points);
  assert_ok(sonde_flow_solve(mesh, &options, &flow));
  assert_ok(sonde_flow_probe(flow, COUNT(points), *points, *velocity, pressure));
  for (size_t i = 0; i < COUNT(points); i++) {
    assert_close(velocity[i][0], points[i][1] * (1 - points[i][1]), 1e-9);
    assert_close(velocity[i][1], 0, 1e-9);
    assert_close(pressure[i], 0.2 * (1 - points[i][0]), 1e-9);
  }
  assert_ok(sonde_flow_destroy(&flow));
  assert_ok(sonde_mesh_destroy(&mesh));
}

static void reads_ordinary_models(PETSC_UNUSED void **state)
{
  const struct {
    const char *text, *inlet, *outlet;
    size_t cells;
  } cases[] = {
      {SMALL "Reverse Surface{1};\n", "left", "right", 18},
      {QUADRILATERALS "Reverse Surface{1};\n", "left", "right", 9},
      {SMALL "Physical Curve(\"way in\", 70) = {4}; Physical Curve(\"way out\", 80) = {2};\n", "70", "80", 18},
      {SMALL "Physical Curve(\"80\", 70) = {4}; Physical Curve(\"70\", 80) = {2};\n", "80", "70", 18},
      {SKEWED_SQUARE, "left", "right", 0},
      {"height = -35;\n" SMALL "Physical Surface(\"again\") = {1}; Physical Curve(\"the way in\") = {4};\n",
       "the way in", "right", 18},
      {SMALL "Delete Physicals; Physical Curve(7) = {4}; Physical Curve(8) = {2}; Physical Surface(7) = {1};\n", "7",
       "8", 18},
  };
  sonde_mesh *mesh;

  for (size_t i = 0; i < COUNT(cases); i++) {
    assert_ok(load_text("my model.geo", cases[i].text, &mesh));
    check_poiseuille(mesh, cases[i].inlet, cases[i].outlet, cases[i].cells);
  }
}

static void reads_clockwise_cells_and_unused_nodes(PETSC_UNUSED void **state)
{
  sonde_mesh *mesh;

  assert_ok(load_text(
      "by hand.msh",
      "$MeshFormat\r\n2.2 0 8\r\n$EndMeshFormat\r\n$Nodes\r\n6\r\n1 0 0 0\r\n2 1 0 0\r\n3 1 1 0\r\n4 0 1 0\r\n"
      "7 9 9 9\r\n20 0.4 0.5 0\r\n$EndNodes\r\n$Elements\r\n6\r\n1 1 2 1 1 1 4\r\n2 1 2 2 2 2 3\r\n"
      "3 2 2 3 1 2 1 20\r\n4 2 2 3 1 2 3 20\r\n5 2 2 3 1 4 3 20\r\n6 2 2 3 1 1 4 20\r\n$EndElements\r\n",
      &mesh));
  check_poiseuille(mesh, "1", "2", 4);
}

/* The dart 1 2 6 4 can be cut one way alone. Its copy in group 4 starts at another corner. */
static void cuts_quadrilaterals_among_triangles(PETSC_UNUSED void **state)
{
  sonde_mesh *mesh, *fine;

  assert_ok(load_text("mixed.msh",
                      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n"
                      "6 0.3 0.3 0\n$EndNodes\n$Elements\n6\n1 1 2 1 1 1 4\n2 1 2 2 2 2 3\n3 3 2 3 1 1 2 6 4\n"
                      "4 2 2 3 1 2 3 6\n5 2 2 3 1 3 4 6\n6 3 2 4 2 2 6 4 1\n$EndElements\n",
                      &mesh));
  assert_ok(sonde_mesh_refine(mesh, &fine));
  for (PetscInt c = 0; c < fine->cell_count; c += 4)
    assert_close(sonde_mesh_cell_size(fine, c), sonde_mesh_cell_size(mesh, c / 4) / 2, 1e-12);
  check_poiseuille(mesh, "1", "2", 4);
  check_poiseuille(fine, "1", "2", 16);
}

/* Gmsh saves the four files while it reads the model. Each is then read whole, and with its end cut off. */
static void check_formats(const char *model, size_t cells)
{
  const char *const files[] = {"a 2.msh", "b 2.msh", "a 4.msh", "b 4.msh"};
  char text[PETSC_MAX_PATH_LEN];
  sonde_mesh *mesh;

  snprintf(text, sizeof text,
           "%s Mesh.MshFileVersion = 2.2; Save \"a 2.msh\"; Mesh.Binary = 1; Save \"b 2.msh\";\n"
           "Mesh.MshFileVersion = 4.1; Save \"b 4.msh\"; Mesh.Binary = 0; Save \"a 4.msh\";\n",
           model);
  assert_ok(load_text("saver.geo", text, &mesh));
  assert_ok(sonde_mesh_destroy(&mesh));
  for (size_t i = 0; i < COUNT(files); i++) {
    sonde_mesh_options options = {.file = files[i], .refine = i == 0};
    struct stat info;

    assert_ok(sonde_mesh_load(PETSC_COMM_SELF, &options, &mesh));
    check_poiseuille(mesh, "left", "right", options.refine ? 4 * cells : cells);
    options.size_factor = 2;
    assert_refused(sonde_mesh_load(PETSC_COMM_SELF, &options, &mesh), "size_factor needs a .geo file");
    assert_int_equal(stat(files[i], &info) || truncate(files[i], info.st_size - 17), 0);
    assert_refused(sonde_mesh_load(PETSC_COMM_SELF, &options, &mesh), "the file is cut short");
    assert_int_equal(remove(files[i]), 0);
  }
}

static void reads_every_format(PETSC_UNUSED void **state)
{
  check_formats(SMALL "Physical Surface(\"again\") = {1}; Mesh 2;\n", 18);
  check_formats(QUADRILATERALS "Mesh 2; SetOrder 2;\n", 9);
}

/* Every boundary group must still lie on the boundary. */
static size_t count_cells(const char *file, double size_factor, size_t refine)
{
  sonde_mesh_summary summary;
  sonde_mesh *mesh;

  assert_ok(sonde_mesh_load(PETSC_COMM_SELF, &(sonde_mesh_options){file, size_factor, refine}, &mesh));
  summary = sonde_mesh_summarize(mesh);
  for (size_t g = 0; g < summary.group_count; g++)
    if (summary.groups[g].dimension < summary.dimension)
      assert_ok(sonde_mesh_boundary(mesh, "", summary.groups[g].name, &(const sonde_group *){NULL}));
  assert_ok(sonde_mesh_destroy(&mesh));
  return summary.cell_count;
}

static void scales_and_refines(PETSC_UNUSED void **state)
{
  assert_int_equal(count_cells(TEST_MESHES "/square.geo", 0, 2), 16 * 128);
  assert_int_equal(count_cells(TEST_MESHES "/cube.geo", 0, 1), 8 * 162);
  assert_close((double)count_cells(TEST_MESHES "/ring.geo", 0.5, 0) / count_cells(TEST_MESHES "/ring.geo", 1, 0), 4,
               0.4);
}

static void refuses_what_is_too_large(PETSC_UNUSED void **state)
{
  const char *square = TEST_MESHES "/square.geo";
  sonde_msh msh = {0};
  sonde_mesh *mesh;

  assert_refused(sonde_mesh_load(PETSC_COMM_SELF, &(sonde_mesh_options){square, 1e-3, 0}, &mesh),
                 "about 1.3e+08 cells");
  assert_refused(sonde_mesh_load(PETSC_COMM_SELF, &(sonde_mesh_options){square, 1, 7}, &mesh), "the limit is 2000000");
  assert_null(mesh);
  assert_refused(sonde_msh_parse(PETSC_COMM_SELF, "vast.msh", "\n$Nodes\n10000001\n", &msh), "the limit is 10000000");
  assert_ok(sonde_msh_clear(&msh));
}

static void refuses_other_cells(PETSC_UNUSED void **state)
{
#define NODES                                                                                                \
  "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 2 0 0\n6 0.2 0.2 " \
  "0\n$EndNodes\n"
  sonde_mesh *mesh;

  assert_refused(load_text("dart.msh", NODES "$Elements\n1\n1 3 2 1 1 1 2 6 4\n$EndElements\n", &mesh), "not convex");
  assert_refused(load_text("prisms.geo",
                           SMALL "Extrude{0, 0, 1}{Surface{1}; Layers{1}; Recombine;} Physical Volume(9) = {1};\n",
                           &mesh),
                 "no Recombine in 3D");
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(reads_ordinary_models),
      cmocka_unit_test(reads_clockwise_cells_and_unused_nodes),
      cmocka_unit_test(reads_every_format),
      cmocka_unit_test(scales_and_refines),
      cmocka_unit_test(refuses_what_is_too_large),
      cmocka_unit_test(refuses_other_cells),
      cmocka_unit_test(cuts_quadrilaterals_among_triangles),
  };

  return cmocka_run_group_tests(tests, start_physics, stop_physics);
}
