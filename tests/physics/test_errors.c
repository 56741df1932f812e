/* The estimates of numerical error, outfalls, schedules and clean inflows, against closed forms. In a current u = (1,
   0, 0) far from walls, what is released at the age τ is a Gaussian cloud of variance σ² + 2Dτ around x = x₀ + τ. */
#include "fixtures.h"

enum { POINTS = 24, AGES = 4000 };

static const double centre[3] = {0.3, 0.5, 0.5};

typedef struct {
  int dimension;
  double width; /* σ of a source whose peak is 1; or 0 for an outfall with the rate 1 */
  double spill; /* how long it lasts, where the transport has a schedule */
  const char *where;
  double rate;
  sonde_transport_options transport;
} release;

typedef struct {
  double points[3 * POINTS], times[POINTS];
  double values[POINTS], mapped[POINTS], by_step[POINTS], by_mesh[POINTS];
  sonde_mass mass;
} readings;

static double exact(const release *setup, const double *point, double time)
{
  const double youngest = setup->transport.schedule ? fmax(time - setup->spill, 0) : 0, step = (time - youngest) / AGES;
  double sum = 0;

  for (int i = 0; i < AGES; i++) {
    const double age = youngest + (i + 0.5) * step,
                 variance = PetscSqr(setup->width) + 2 * setup->transport.diffusivity * age;
    const double shrinking = (setup->width > 0 ? PetscSqr(setup->width) : 1 / (2 * M_PI)) / variance;
    double square = 0;

    for (int d = 0; d < setup->dimension; d++) square += PetscSqr(point[d] - centre[d] - (d == 0) * age);
    sum += step * pow(shrinking, setup->dimension / 2.0) * exp(-square / (2 * variance) - setup->transport.decay * age);
  }
  return sum;
}

static sonde_source_options source_of(const release *setup, char *formula, size_t size)
{
  static const sonde_outfall outfall = {{0.3, 0.5, 0.5}, 1, 0};
  static const double length = 10;

  snprintf(formula, size, "-((x - 0.3)^2 + (y - 0.5)^2 + %d * (z - 0.5)^2) / %.17g", setup->dimension == 3,
           2 * PetscSqr(setup->width));
  if (setup->width == 0 && !setup->where) return (sonde_source_options){.outfall_count = 1, .outfalls = &outfall};
  return (sonde_source_options){.region = "water",
                                .where = setup->where,
                                .log_mean = setup->where ? NULL : formula,
                                .kernel = "squared_exponential",
                                .length_count = 1,
                                .correlation_lengths = &length,
                                .log_std = 1e-9,
                                .terms = 1,
                                .rate = setup->rate};
}

/* The points and times are the caller's. */
static void observe(const sonde_mesh *mesh, const release *setup, readings *found)
{
  char formula[200];
  const sonde_source_options options = source_of(setup, formula, sizeof formula);
  const sonde_flow_options current = {.component_count = setup->dimension, .velocity = (const char *[]){"1", "0", "0"}};
  sonde_assessment assessment = {POINTS,        found->points,  found->times,
                                 found->values, found->by_step, .mesh_errors = found->by_mesh};
  sonde_transport *transport;
  sonde_response *response;
  sonde_source *source;
  sonde_finer *finer;
  sonde_flow *flow;

  assert_ok(sonde_flow_solve(mesh, &current, &flow));
  assert_ok(sonde_source_create(mesh, &options, &source));
  assert_ok(sonde_finer_create(flow, &current, source, &options, &finer));
  assert_ok(sonde_transport_create(flow, source, &setup->transport, &transport));
  assert_ok(sonde_transport_assess_step(transport, &assessment));
  assert_ok(sonde_transport_assess_mesh(transport, &setup->transport, finer, &assessment));
  assert_ok(sonde_response_create(transport, POINTS, found->points, found->times, &response));
  assert_ok(apply_response(response, 1, (double[]){0}, found->mapped));
  assert_close(relative_error(POINTS, found->mapped, found->values), 0, 1e-10);
  found->mass = assessment.mass;
  assert_close((found->mass.left + found->mass.decayed + found->mass.stored - found->mass.entered) /
                   found->mass.released,
               1, 1e-9);
  assert_ok(sonde_response_destroy(&response));
  assert_ok(sonde_transport_destroy(&transport));
  assert_ok(sonde_finer_destroy(&finer));
  assert_ok(sonde_source_destroy(&source));
  assert_ok(sonde_flow_destroy(&flow));
}

/* In a box from x = `from` to `to` around the plume's axis; every other one is read before the final time. */
static readings lay_out(const release *setup, double from, double to)
{
  readings found;

  spread_points(setup->dimension, POINTS, found.points);
  for (int i = 0; i < POINTS; i++) {
    double *point = &found.points[i * setup->dimension];

    point[0] = from + (to - from) * point[0];
    for (int d = 1; d < setup->dimension; d++) point[d] = 0.4 + 0.2 * point[d];
    found.times[i] = setup->transport.final_time * (i % 2 ? 1 : 0.6 + 0.4 * i / POINTS);
  }
  return found;
}

typedef struct {
  double least, most;
} span;

/* Widens the span by the largest estimate over the largest true error, and returns the latter over the largest value.
 */
static double compare(const readings *found, const double *truth, span *ratios)
{
  double estimate = 0, error = 0;

  for (int i = 0; i < POINTS; i++) {
    estimate = fmax(estimate, fabs(found->by_step[i] + found->by_mesh[i]));
    error = fmax(error, fabs(found->values[i] - truth[i]));
  }
  ratios->least = fmin(ratios->least, estimate / error);
  ratios->most = fmax(ratios->most, estimate / error);
  return relative_error(POINTS, found->values, truth);
}

static double compare_plume(const sonde_mesh *mesh, const release *setup, double from, span *ratios)
{
  readings found = lay_out(setup, from, 0.4 + setup->transport.final_time);
  double truth[POINTS];

  observe(mesh, setup, &found);
  for (int i = 0; i < POINTS; i++) truth[i] = exact(setup, &found.points[i * setup->dimension], found.times[i]);
  return compare(&found, truth, ratios);
}

static void require_factor_of_three(span ratios)
{
  print_message("estimate over true error: %.2f to %.2f\n", ratios.least, ratios.most);
  assert_true(ratios.least > 1.0 / 3 && ratios.most < 3 && ratios.least <= ratios.most);
}

/* The Péclet numbers of the box run from 0.1 to 3000, and those of its cells from 0.001 to 150. */
static void estimates_hold_for_smooth_plumes(PETSC_UNUSED void **state)
{
  const double diffusivities[] = {10, 1, 0.1, 0.01, 3e-4};
  const int meshes[][2] = {{2, 8}, {2, 16}, {2, 24}, {3, 6}}, steps[] = {2, 7, 60};
  span ratios = {INFINITY, 0};

  for (size_t m = 0; m < COUNT(meshes); m++) {
    sonde_mesh *mesh = unit_box(meshes[m][0], meshes[m][1]);

    for (size_t i = 0; i < COUNT(diffusivities) * COUNT(steps); i += meshes[m][0] == 3 ? 5 : 1) {
      const double diffusivity = diffusivities[i / COUNT(steps)], time = fmin(0.3, 0.002 / diffusivity);
      const release setup = {meshes[m][0], 0.06,
                             .transport = {diffusivity, time, time / steps[i % COUNT(steps)], .decay = 1}};

      compare_plume(mesh, &setup, 0.2, &ratios);
    }
    assert_ok(sonde_mesh_destroy(&mesh));
  }
  require_factor_of_three(ratios);
}

static void a_spill_from_an_outfall_is_right_and_knows_its_error(PETSC_UNUSED void **state)
{
  const int cases[][2] = {{12, 6}, {12, 100}, {24, 15}, {40, 6}, {40, 100}};
  span ratios = {INFINITY, 0};
  double error = 1;

  for (size_t i = 0; i < COUNT(cases); i++) {
    const release setup = {2, 0, 0.1234,
                           .transport = {0.01, 0.3, 0.3 / cases[i][1], .decay = 2, .schedule = "t < 0.1234"}};
    sonde_mesh *mesh = unit_box(2, cases[i][0]);

    error = compare_plume(mesh, &setup, 0.4, &ratios);
    assert_ok(sonde_mesh_destroy(&mesh));
  }
  print_message("error on the finest: %.2g\n", error);
  assert_true(error < 0.005);
  require_factor_of_three(ratios);
}

/* Clean water passes a source of mass 3 a time, so all of it downstream ends up at 3, whatever the diffusivity. */
static void estimates_hold_where_steps_outlast_the_journey(PETSC_UNUSED void **state)
{
  const double diffusivities[] = {10, 1, 0.1, 0.01}, steps[] = {60, 20, 5};
  sonde_mesh *mesh = unit_box(2, 10);
  span ratios = {INFINITY, 0};
  double truth[POINTS];

  for (int i = 0; i < POINTS; i++) truth[i] = 3;
  for (size_t i = 0; i < COUNT(diffusivities) * COUNT(steps); i++) {
    const release setup = {2, .where = "x < 0.3", .rate = 3,
                           .transport = {diffusivities[i / COUNT(steps)], 60, steps[i % COUNT(steps)]}};
    readings found = lay_out(&setup, 0.5, 1);

    observe(mesh, &setup, &found);
    compare(&found, truth, &ratios);
  }
  require_factor_of_three(ratios);
  assert_ok(sonde_mesh_destroy(&mesh));
}

static void water_enters_clean_unless_robin_says_otherwise(PETSC_UNUSED void **state)
{
  release setup = {2, .where = "x < 0.3", .rate = 3, .transport = {0.05, 12, 0.05}};
  sonde_mesh *mesh = unit_box(2, 10);
  readings found = lay_out(&setup, 0.5, 1);

  observe(mesh, &setup, &found);
  for (int i = 0; i < POINTS; i++) assert_close(found.values[i], 3, 1e-4);
  assert_close(found.mass.released, 36, 1e-9);
  assert_close(found.mass.entered, 0, 0);
  setup.transport.robin_count = 1;
  setup.transport.robins = &(sonde_robin){"left", 0};
  observe(mesh, &setup, &found);
  assert_true(found.values[1] > 30 && found.mass.entered > 10 * found.mass.released);
  assert_ok(sonde_mesh_destroy(&mesh));
}

static void a_schedule_keeps_its_mass_between_steps(PETSC_UNUSED void **state)
{
  const struct {
    const char *formula;
    double integral;
  } cases[] = {{"(t > 0.101) * (t < 0.103)", 0.002}, {"1 + sin(9 * t)", 1 + (1 - cos(9)) / 9}, {"2", 2}};
  sonde_mesh *mesh = unit_box(2, 4);

  for (size_t i = 0; i < COUNT(cases); i++) {
    const release setup = {2, .transport = {0.05, 1, 0.07, .schedule = cases[i].formula}};
    readings found = lay_out(&setup, 0, 1);

    observe(mesh, &setup, &found);
    assert_close(found.mass.released / cases[i].integral, 1, 1e-8);
  }
  const char *const refused[][2] = {
      {"t > 5", "releases nothing"}, {"t - 0.5", "it is -0.5 at t = 0"}, {"x < 1", "formula in t"}};
  for (size_t i = 0; i < COUNT(refused); i++)
    assert_refused(sonde_transport_check(mesh, &(sonde_transport_options){1, 1, 1, .schedule = refused[i][0]}),
                   refused[i][1]);
  assert_ok(sonde_mesh_destroy(&mesh));
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(estimates_hold_for_smooth_plumes),
      cmocka_unit_test(a_spill_from_an_outfall_is_right_and_knows_its_error),
      cmocka_unit_test(estimates_hold_where_steps_outlast_the_journey),
      cmocka_unit_test(water_enters_clean_unless_robin_says_otherwise),
      cmocka_unit_test(a_schedule_keeps_its_mass_between_steps),
  };

  return cmocka_run_group_tests(tests, start_physics, stop_physics);
}
