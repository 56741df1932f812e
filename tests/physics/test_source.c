#include "physics/source/source.h"
#include "support.h"

#define options_for(group, length, count)                                  \
  ((sonde_source_options){.region = (group),                               \
                          .kernel = "squared_exponential",                 \
                          .length_count = 1,                               \
                          .correlation_lengths = (const double[]){length}, \
                          .log_std = 0.5,                                  \
                          .terms = (count)})

/* Mercer's theorem. The terms outnumber the kernel's numerical rank, and a square has pairs of equal eigenvalues. */
static void all_modes_rebuild_the_covariance(PETSC_UNUSED void **state)
{
  enum { TERMS = 300 };
  const sonde_source_options options = options_for("water", 0.4, TERMS);
  const double a[3] = {0.1, 0.3}, b[3] = {0.4, 0.7};
  double at_a[TERMS], at_b[TERMS], covariance = 0;
  sonde_mesh *mesh = unit_box(2, 8);
  sonde_source_summary summary;
  sonde_source *source;

  assert_ok(sonde_source_create(mesh, &options, &source));
  sonde_source_modes(source, a, at_a);
  sonde_source_modes(source, b, at_b);
  for (int i = 0; i < TERMS; i++) covariance += at_a[i] * at_b[i];
  assert_close(covariance, 0.25 * exp(-0.25 / (2 * 0.16)), 1e-8);
  assert_ok(sonde_source_summarize(source, &summary));
  assert_close(summary.variance_kept, 1, 1e-8);
  assert_close(summary.eigenvalues[TERMS - 1], 0, 0);
  for (int i = 0; i < 36; i++) {
    double product = 0;

    for (PetscInt q = 0; q < source->point_count; q++)
      product += source->weights[q] * source->modes[q * TERMS + i / 6] * source->modes[q * TERMS + i % 6];
    assert_close(product, i / 6 == i % 6 ? summary.eigenvalues[i / 6] : 0, 1e-10);
  }
  assert_ok(sonde_source_destroy(&source));
  assert_ok(sonde_mesh_destroy(&mesh));
}

/* The strip has two mirror symmetries, which most of its modes are odd under. */
static void signs_do_not_depend_on_the_mesh(PETSC_UNUSED void **state)
{
  const sonde_source_options options = options_for("source", 0.1, 10);
  const char *texts[] = {"Include \"" PAPER_MESH "\";\n", "Include \"" PAPER_MESH "\";\nMesh.MeshSizeFactor = 0.6;\n"};
  double modes[2][10];

  for (int m = 0; m < 2; m++) {
    sonde_source *source;
    sonde_mesh *mesh;

    assert_ok(load_text("channel.geo", texts[m], &mesh));
    assert_ok(sonde_source_create(mesh, &options, &source));
    sonde_source_modes(source, (double[3]){0.03, 0.05}, modes[m]);
    assert_ok(sonde_source_destroy(&source));
    assert_ok(sonde_mesh_destroy(&mesh));
  }
  assert_true(modes[0][0] > 0);
  for (int i = 0; i < 10; i++) assert_close(modes[0][i] / modes[1][i], 1, 1e-3);
}

static void refuses_bad_options(PETSC_UNUSED void **state)
{
  sonde_source_options options = options_for("left", 0.1, 3);
  sonde_mesh *mesh = unit_box(2, 12);
  sonde_source *source;

  assert_refused(sonde_source_check(mesh, &options), "no Physical Surface \"left\"; it has \"water\"");
  options = options_for("water", 0, 3);
  assert_refused(sonde_source_check(mesh, &options), "source.correlation_length");
  options = options_for("water", 0.1, 100000);
  assert_refused(sonde_source_check(mesh, &options), "source.terms");
  options.kernel = "gaussian";
  assert_refused(sonde_source_check(mesh, &options), "choose from: squared_exponential");
  options = options_for("water", 1e-3, 3);
  assert_refused(sonde_source_create(mesh, &options, &source), "0.001 is too short");
  assert_null(source);
  assert_ok(sonde_mesh_destroy(&mesh));
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(all_modes_rebuild_the_covariance),
      cmocka_unit_test(signs_do_not_depend_on_the_mesh),
      cmocka_unit_test(refuses_bad_options),
  };

  return cmocka_run_group_tests(tests, start_physics, stop_physics);
}
