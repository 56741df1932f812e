/* Scripts that take the meshing into their own hands, and files that other programs wrote. */
#include "fixtures.h"
#include "physics/mesh/mesh.h"

#include <sys/stat.h>
#include <unistd.h>

#define CHANNEL                                                                                                    \
  "Point(1) = {0, 0, 0, h}; Point(2) = {2, 0, 0, h}; Point(3) = {2, 1, 0, h}; Point(4) = {0, 1, 0, h};\n"          \
  "Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};\n"                                      \
  "Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Physical Curve(\"Mesh 2; Exit;\") = {4}; Physical Surface(5) = " \
  "{1};\n"
#define COARSE "h = 0.25;\n" CHANNEL

static void write_file(const char *name, const char *text)
{
  FILE *stream = fopen(name, "w");

  assert_non_null(stream);
  fputs(text, stream);
  assert_int_equal(fclose(stream), 0);
}

static size_t count_cells(const char *file, const char *text, double size_factor)
{
  sonde_mesh *mesh;

  write_file(file, text);
  assert_ok(sonde_mesh_load(PETSC_COMM_SELF, &(sonde_mesh_options){file, size_factor, 0}, &mesh));
  assert_int_equal(remove(file), 0);
  const size_t cells = mesh->cell_count;
  assert_string_equal(mesh->groups[0].name, "Mesh 2; Exit;");
  assert_ok(sonde_mesh_destroy(&mesh));
  return cells;
}

static void scales_scripts_that_mesh_themselves(PETSC_UNUSED void **state)
{
  const char *const same[] = {COARSE "Mesh 2;\n", COARSE "Mesh.Format = 16;\n",
                              COARSE "// it's done\nd = 3; Mesh /* all */ d; Save \"own.vtk\"; Exit;\nnonsense\n"};
  const size_t cells = count_cells("a.geo", COARSE, 0.5);

  for (size_t i = 0; i < COUNT(same); i++) assert_int_equal(count_cells("a.geo", same[i], 0.5), cells);
  remove("own.vtk");
  assert_int_equal(count_cells("a.geo", COARSE "Mesh.MeshSizeFactor = 0.25; Mesh 1; Mesh 2;\n", 2), cells);
  assert_int_equal(count_cells("a.geo", COARSE "Mesh.MeshSizeFactor = 0.5; Exit;\n", 1), cells);
  assert_int_equal(count_cells("a.geo", COARSE "Mesh.MeshSizeFactor = 0.25; Mesh 2; RefineMesh;\n", 2), 4 * cells);

  assert_int_equal(mkdir("parts", 0700), 0);
  write_file("size.geo", "Mesh.MeshSizeMax = 0.125;\n");
  write_file("parts/shape.geo", COARSE);
  write_file("parts/all.geo",
             "Include StrCat(\"shape\", \".geo\"); Merge \"../size.geo\"; Mesh 2; Save \"shape.geo\";\n");
  assert_int_equal(count_cells("a.geo", "Include \"parts/all.geo\";\n", 2), count_cells("a.geo", COARSE, 1));
  assert_true(sonde_mesh_was_misread(&(sonde_mesh_options){"parts/all.geo", 2, 0}));
  assert_false(sonde_mesh_was_misread(&(sonde_mesh_options){"parts/all.geo", 1, 0}));
  assert_false(sonde_mesh_was_misread(&(sonde_mesh_options){"parts/shape.geo", 2, 0}));
  assert_false(remove("size.geo") || remove("parts/shape.geo") || remove("parts/all.geo") || rmdir("parts"));
  assert_refused(load_text("typo.geo", "Mesh 2;\nPoint(1) = {0, 0;\nExit;\n", &(sonde_mesh *){NULL}),
                 "\"'typo.geo', line 2");
}

static void foresees_too_many_cells(PETSC_UNUSED void **state)
{
  sonde_mesh *mesh;

  assert_refused(load_text("fine.geo", "h = 0.0005;\n" CHANNEL, &mesh), "e+07 cells, and the limit is 2000000");
  assert_refused(load_text("fine.geo", "h = 0.0005;\n" CHANNEL "Mesh 2;\n", &mesh), "its sizes would give about");
  write_file("large.geo", "h = 0.002;\n" CHANNEL); /* 1.2 million */
  assert_close(sonde_forecast_excess("large.geo", 1), 0, 0);
  assert_int_equal(remove("large.geo"), 0);
}

/* A square of four triangles. Its elements are lines in the groups 1 and 2, and cells in 3, 4 and none. */
static void write_square(const char *name, bool binary, int32_t entity)
{
  const double nodes[][3] = {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0.5, 0.5, 0}};
  const int32_t elements[][4] = {{1, 1, 4}, {2, 2, 3}, {3, 1, 2, 5}, {3, 2, 3, 5}, {4, 3, 4, 5}, {0, 4, 1, 5}};
  FILE *stream = fopen(name, "wb");

  assert_non_null(stream);
  fprintf(stream, "$MeshFormat\r\n2.2 %d 8\n", binary);
  if (binary) fwrite(&(int32_t){1}, sizeof(int32_t), 1, stream), fputc('\n', stream);
  fputs("$EndMeshFormat\n$PhysicalNames\n1\n2 4  \"the spill\" \r\n$EndPhysicalNames\n$Nodes\n5\n", stream);
  for (int32_t n = 1; n <= 5; n++) {
    if (binary)
      fwrite(&n, sizeof n, 1, stream), fwrite(nodes[n - 1], sizeof *nodes, 1, stream);
    else
      fprintf(stream, "%d %g %g 0\n", n, nodes[n - 1][0], nodes[n - 1][1]);
  }
  fprintf(stream, "%s$EndNodes\n$Elements\n6\n", binary ? "\n" : "");
  for (int32_t e = 0; e < 6; e++) {
    const int32_t *own = elements[e], type = e < 2 ? 1 : 2;
    const int32_t block[] = {type, 1, 2, e + 1, own[0], entity, own[1], own[2], own[3]};

    if (binary) {
      fwrite(block, sizeof *block, 7 + type, stream);
      continue;
    }
    fprintf(stream, "%d %d 2", e + 1, type);
    for (int i = 4; i < 7 + type; i++) fprintf(stream, " %d", block[i]);
    fputc('\n', stream);
  }
  fprintf(stream, "%s$EndElements\n", binary ? "\n" : "");
  assert_int_equal(fclose(stream), 0);
}

static void keeps_groups_that_share_an_entity(PETSC_UNUSED void **state)
{
  const sonde_mesh_options options = {.file = "other.msh"};
  const size_t sizes[] = {1, 1, 2, 1};
  sonde_mesh *mesh;

  for (int form = 0; form < 4; form++) {
    write_square(options.file, form / 2, form % 2);
    assert_true(sonde_mesh_was_misread(&options));
    assert_ok(sonde_mesh_load(PETSC_COMM_SELF, &options, &mesh));
    assert_int_equal(mesh->cell_count, 4);
    assert_int_equal(mesh->group_count, COUNT(sizes));
    for (size_t g = 0; g < COUNT(sizes); g++) assert_int_equal(mesh->groups[g].member_count, sizes[g]);
    assert_string_equal(mesh->groups[3].name, "the spill");
    assert_ok(sonde_mesh_destroy(&mesh));
  }
  count_cells("a.geo",
              COARSE "Physical Curve(8) = {-4, 1}; Physical Surface(9) = {1};\n"
                     "Mesh 2; Mesh.MshFileVersion = 2.2; Save \"other.msh\";\n",
              1);
  assert_false(sonde_mesh_was_misread(&options));
  assert_int_equal(remove(options.file), 0);
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(scales_scripts_that_mesh_themselves),
      cmocka_unit_test(foresees_too_many_cells),
      cmocka_unit_test(keeps_groups_that_share_an_entity),
  };

  return cmocka_run_group_tests(tests, start_physics, stop_physics);
}
