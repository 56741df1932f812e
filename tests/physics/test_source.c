#include "fixtures.h"
#include "physics/source/source.h"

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
  summary = sonde_source_summarize(source);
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

/* On [0, 1], exp(−|x − y| / ℓ) has the eigenvalues 2ℓ / (1 + ℓ²ω²), where ω + 2 atan(ℓω) is a multiple of π. */
static double exponential_eigenvalue(double length, int index)
{
  double omega = 0;

  for (int i = 0; i < 200; i++) omega = (index + 1) * M_PI - 2 * atan(length * omega);
  return 2 * length / (1 + PetscSqr(length * omega));
}

/* A vast length along y leaves a problem in x alone. */
static void stretched_exponential_kernel_has_its_eigenvalues(PETSC_UNUSED void **state)
{
  const sonde_source_options options = {.region = "water",
                                        .kernel = "exponential",
                                        .length_count = 2,
                                        .correlation_lengths = (double[]){0.3, 1e12},
                                        .log_std = 1,
                                        .variance = 0.85};
  sonde_mesh *mesh = unit_box(2, 24);
  sonde_source_summary summary;
  sonde_source *source;
  double kept = 0;
  int terms = 0;

  assert_ok(sonde_source_create(mesh, &options, &source));
  summary = sonde_source_summarize(source);
  for (; kept < options.variance; terms++) kept += exponential_eigenvalue(0.3, terms);
  assert_int_equal(summary.terms, terms);
  for (int i = 0; i < terms; i++) assert_close(summary.eigenvalues[i] / exponential_eigenvalue(0.3, i), 1, 5e-3);
  assert_ok(sonde_source_destroy(&source));
  assert_ok(sonde_mesh_destroy(&mesh));
}

/* Matérn's correlation is 2^(1−ν) r^ν K_ν(r) / Γ(ν) with r = √(2ν) d, and K_ν(r) = ∫ exp(−r cosh t) cosh(νt) dt. */
static void rough_kernels_are_materns(PETSC_UNUSED void **state)
{
  const char *const names[] = {"exponential", "matern32", "matern52"};

  for (int k = 0; k < 3; k++) {
    const double nu = k + 0.5, distance = 0.7, r = sqrt(2 * nu) * distance, step = 0.1;
    sonde_correlation *correlation;
    double bessel = 0;

    for (int i = -80; i <= 80; i++) bessel += step / 2 * exp(-r * cosh(i * step)) * cosh(nu * i * step);
    assert_ok(sonde_correlation_find(PETSC_COMM_SELF, names[k], &correlation));
    assert_close(correlation(distance * distance), pow(2, 1 - nu) * pow(r, nu) * bessel / tgamma(nu), 1e-12);
  }
}

/* The landmarks miss a quarter of this kernel's variance. One step of power iteration with the whole kernel gives the
   eigenvalue. */
static void short_rough_kernel_is_resolved(PETSC_UNUSED void **state)
{
  sonde_source_options options = options_for("water", 0.05, 1);
  sonde_mesh *mesh = unit_box(2, 12);
  double before = 0, after = 0;
  sonde_source *source;

  options.kernel = "exponential";
  assert_ok(sonde_source_create(mesh, &options, &source));
  for (PetscInt p = 0; p < source->point_count; p++) {
    double image = 0;

    for (PetscInt q = 0; q < source->point_count; q++)
      image += source->weights[q] * source->modes[q] * 0.25 *
               exp(-sqrt(sonde_squared_distance(source->points[p], source->points[q])) / 0.05);
    before += source->weights[p] * PetscSqr(source->modes[p]);
    after += source->weights[p] * image * image;
  }
  print_message("rough eigenvalue over that of the whole kernel: %.4f\n",
                source->eigenvalues[0] / sqrt(after / before));
  assert_close(source->eigenvalues[0] / sqrt(after / before), 1, 0.03);
  assert_ok(sonde_source_destroy(&source));
  assert_ok(sonde_mesh_destroy(&mesh));
}

static void refuses_bad_regions(PETSC_UNUSED void **state)
{
  sonde_source_options options = options_for(NULL, 0.1, 3);
  sonde_mesh *mesh = unit_box(2, 2);

  assert_refused(sonde_source_check(mesh, &options, NULL), "source.region, a condition as source.where");
  options.where = "x > 2";
  assert_refused(sonde_source_check(mesh, &options, NULL), "holds in less than one cell");
  options.where = "x > 0.5";
  options.log_mean = "ln(-y)";
  assert_refused(sonde_source_check(mesh, &options, NULL), "source.log_mean: it is");
  options.variance = 0.9;
  assert_refused(sonde_source_check(mesh, &options, NULL), "in place of source.terms");
  options.length_count = 3;
  assert_refused(sonde_source_check(mesh, &options, NULL), "give one length, or 2");
  assert_ok(sonde_mesh_destroy(&mesh));
}

static void refuses_bad_options(PETSC_UNUSED void **state)
{
  sonde_source_options options = options_for("left", 0.1, 3);
  sonde_mesh *mesh = unit_box(2, 12);
  sonde_source *source;

  assert_refused(sonde_source_check(mesh, &options, NULL), "no Physical Surface \"left\"; it has \"water\"");
  options = options_for("water", 0, 3);
  assert_refused(sonde_source_check(mesh, &options, NULL), "source.correlation_length");
  options = options_for("water", 0.1, 100000);
  assert_refused(sonde_source_check(mesh, &options, NULL), "source.terms");
  options.kernel = "gaussian";
  assert_refused(sonde_source_check(mesh, &options, NULL), "choose from: squared_exponential");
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
      cmocka_unit_test(stretched_exponential_kernel_has_its_eigenvalues),
      cmocka_unit_test(rough_kernels_are_materns),
      cmocka_unit_test(short_rough_kernel_is_resolved),
      cmocka_unit_test(refuses_bad_regions),
      cmocka_unit_test(refuses_bad_options),

  };

  return cmocka_run_group_tests(tests, start_physics, stop_physics);
}
