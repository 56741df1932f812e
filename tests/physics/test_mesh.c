#include "fixtures.h"

#define MSH_HEAD \
  "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n7 5 5 0\n9 2 2 0\n$EndNodes\n"

static void check_sizes(const char *name, const char *text, size_t vertices, size_t cells, const char *last_group)
{
  sonde_mesh_summary summary;
  sonde_mesh *mesh;

  assert_ok(load_text(name, text, &mesh));
  summary = sonde_mesh_summarize(mesh);
  assert_int_equal(summary.vertex_count, vertices);
  assert_int_equal(summary.cell_count, cells);
  assert_string_equal(summary.groups[summary.group_count - 1].name, last_group);
  assert_int_equal(summary.groups[summary.group_count - 1].size, cells);
  assert_close(summary.upper[0], 1, 1e-12);
  assert_ok(sonde_mesh_destroy(&mesh));
}

static void reads_ordinary_meshes(PETSC_UNUSED void **state)
{
  check_sizes("cube.geo", CUBE, 64, 162, "water");
  check_sizes("-twice grouped.geo", SQUARE "Physical Surface(\"all of it\") = {1};\n", 81, 128, "all of it");
  check_sizes("own settings.geo",
              SQUARE "Mesh.Binary = 1; Mesh.ElementOrder = 2; Mesh.SaveAll = 1; Mesh.MshFileVersion = 4.1;\n", 81, 128,
              "water");
  check_sizes("unused nodes.msh", MSH_HEAD "$Elements\n2\n1 2 2 5 1 1 2 3\n2 2 2 5 1 1 4 3\n$EndElements\n", 4, 2, "5");
}

/* Gmsh saves the second file while it reads the first. */
static void reads_binary_second_order_meshes(PETSC_UNUSED void **state)
{
  sonde_mesh_summary summary;
  sonde_mesh *mesh;

  check_sizes("saver.geo",
              SQUARE "Mesh 2; SetOrder 2; Mesh.Binary = 1; Mesh.MshFileVersion = 4.1; Save \"saved.msh\";\n", 81, 128,
              "water");
  assert_ok(sonde_mesh_load(PETSC_COMM_SELF, &(sonde_mesh_options){.file = "saved.msh"}, &mesh));
  assert_int_equal(remove("saved.msh"), 0);
  summary = sonde_mesh_summarize(mesh);
  assert_int_equal(summary.vertex_count, 81);
  assert_int_equal(summary.group_count, 4);
  assert_string_equal(summary.groups[2].name, "outline");
  assert_int_equal(summary.groups[2].size, 32);
  assert_ok(sonde_mesh_destroy(&mesh));
}

static void refuses_bad_meshes(PETSC_UNUSED void **state)
{
  const char *const cases[][3] = {
      {"mesh.stl", "solid", "mesh.stl: mesh.file must name a Gmsh file"},
      {"empty.geo", "", "empty.geo: the file is empty"},
      {"blank.geo", "// nothing\n", "blank.geo: the mesh has no elements"},
      {"typo.geo", "\nPoint(1) = {0, 0;\n", "line 2"},
      {"bare.geo", SQUARE "Delete Physicals;\n", "no physical groups"},
      {"curves.geo", SQUARE "Delete Physicals; Physical Curve(1) = {1};\n", "add a Physical Surface"},
      {"skin.geo", CUBE "Delete Physicals; Physical Surface(1) = Surface{:};\n", "add a Physical Volume"},
      {"cut.msh", MSH_HEAD "$Elements\n2\n1 2 2 5 1 1 2 3\n2 2 2", "cut.msh: the file is cut short"},
      {"flat.msh", MSH_HEAD "$Elements\n1\n1 2 2 5 1 1 3 9\n$EndElements\n", "squashed flat"},
      {"apart.msh", MSH_HEAD "$Elements\n2\n1 2 2 5 1 1 2 3\n2 2 2 5 1 3 4 9\n$EndElements\n", "separate pieces"},
  };
  sonde_mesh *mesh;

  for (size_t i = 0; i < COUNT(cases); i++) {
    assert_refused(load_text(cases[i][0], cases[i][1], &mesh), cases[i][2]);
    assert_null(mesh);
  }
  assert_refused(sonde_mesh_load(PETSC_COMM_SELF, &(sonde_mesh_options){.file = "lost.geo"}, &mesh),
                 "lost.geo: cannot read");
}

/* The distance from a point to the paper's domain: the unit square less three blocks. */
static double distance_to_channel(const double point[2])
{
  const double blocks[][2] = {{2.0 / 7, 0.25}, {4.0 / 7, 0.5}, {4.0 / 7, 0}};

  for (size_t b = 0; b < COUNT(blocks); b++) {
    const double x = point[0] - blocks[b][0], y = point[1] - blocks[b][1];
    const double depth = fmin(fmin(x, 1.0 / 7 - x), fmin(blocks[b][1] > 0 ? y : INFINITY, 0.25 - y));

    if (depth > 0) return depth;
  }
  return 0;
}

static void locates_points(PETSC_UNUSED void **state)
{
  double points[3000][2];
  sonde_mesh *mesh;
  bool inside;

  assert_ok(sonde_mesh_load(PETSC_COMM_SELF, &(sonde_mesh_options){.file = PAPER_MESH}, &mesh));
  spread_points(2, COUNT(points), *points);
  for (size_t i = 0; i < COUNT(points); i++) {
    const double distance = distance_to_channel(points[i]);
    assert_close(sonde_mesh_snap(mesh, points[i], &inside), distance, 2e-6);
    assert_int_equal(inside, distance_to_channel(points[i]) < 2e-6);
  }
  assert_true(sonde_mesh_snap(mesh, (double[]){1, 1}, &inside) == 0 && inside);
  assert_true(sonde_mesh_snap(mesh, (double[]){0.2857143, 0.5}, &inside) == 0 && inside);
  assert_close(sonde_mesh_snap(mesh, (double[]){4, 5}, &inside), 5, 1e-12);
  assert_false(inside);
  assert_true(sonde_mesh_snap(mesh, (double[]){NAN, 0.5}, &inside) > 0 && !inside);
  assert_ok(sonde_mesh_destroy(&mesh));
}

static void chooses_maximin_points(PETSC_UNUSED void **state)
{
  sonde_maximin_options options = {.key = "receptors", .count = 5};
  sonde_mesh *mesh = unit_box(2, 8);
  double points[50][2];

  /* The four interior corners, then the middle. */
  assert_ok(sonde_mesh_maximin(mesh, &options, *points));
  for (int i = 0; i < 10; i++) assert_close(fabs(points[i / 2][i % 2] - 0.5), i < 8 ? 0.375 : 0, 1e-9);
  options = (sonde_maximin_options){
      .key = "receptors", .count = 1, .where = "x > 0.55", .avoid_count = 1, .avoid = (double[]){0.875, 0.875}};
  assert_ok(sonde_mesh_maximin(mesh, &options, *points));
  assert_close(relative_error(2, points[0], (double[]){0.625, 0.125}), 0, 1e-9);
  options.count = 50;
  assert_refused(sonde_mesh_maximin(mesh, &options, *points), "has only 20 free interior vertices");
  options.where = "x = 1";
  assert_refused(sonde_mesh_maximin(mesh, &options, *points), "receptors.where");
  assert_ok(sonde_mesh_destroy(&mesh));
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(reads_ordinary_meshes),  cmocka_unit_test(reads_binary_second_order_meshes),
      cmocka_unit_test(refuses_bad_meshes),     cmocka_unit_test(locates_points),
      cmocka_unit_test(chooses_maximin_points),
  };

  return cmocka_run_group_tests(tests, start_physics, stop_physics);
}
