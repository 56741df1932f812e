/* Transport on the cells of tiny models. */
#include "check.h"
#include "flow_trial.h"
#include "physics/physics.h"

typedef struct {
  sonde_network *network;
  sonde_source *source;
  sonde_transport *transport;
  double points[2][3], residence; /* the points lie where the water's main path starts and ends */
} model;

/* One outfall of rate 6 at the start of the path. Times in the options are in residence times. */
static model open_model(int index, const char *time, sonde_transport_options options)
{
  sonde_network_options files = tiny_models[index];
  model m = {0};
  sonde_waypoint *path;
  size_t count;
  files.time = time;
  assert_false(sonde_network_load(PETSC_COMM_SELF, &files, &m.network));
  const sonde_network_summary summary = sonde_network_summarize(m.network);
  assert_false(sonde_network_trace(m.network, &count, &path));
  sonde_outfall outfall = {.rate = 6};
  memcpy(outfall.point, path[0].point, sizeof outfall.point);
  for (int i = 0; i < 2; i++)
    memcpy(*m.points + (size_t)i * summary.dimension, path[i * (count - 1)].point, summary.dimension * sizeof(double));
  assert_false(PetscFree(path));
  const sonde_source_options source = {.outfall_count = 1, .outfalls = &outfall};
  assert_false(sonde_network_source_create(m.network, &source, &m.source));
  m.residence = summary.steady ? summary.volume / summary.out : summary.last_time - summary.first_time;
  options.diffusivity *= pow(summary.upper[0] - summary.lower[0], 2) / m.residence;
  options.final_time *= m.residence, options.time_step *= m.residence, options.decay /= m.residence;
  assert_false(sonde_network_transport_create(m.network, m.source, &options, &m.transport));
  return m;
}

static void close_model(model *m)
{
  assert_false(sonde_transport_destroy(&m->transport) || sonde_source_destroy(&m->source) ||
               sonde_network_destroy(&m->network));
}

/* With strong diffusion a model is one stirred tank, where c = rate / (Q + k R V) × (1 − exp(−(Q / R V + k) t)). */
static void test_a_stirred_tank_has_its_closed_form(void **state)
{
  (void)state;
  for (int index = 0; index < MODEL_COUNT; index++) {
    model m = open_model(index, "last", (sonde_transport_options){1e5, 1, 0.01, .decay = 0.25, .retardation = 2});
    const double expected = 6 / sonde_network_summarize(m.network).out / 1.5 * (1 - exp(-0.75));
    double found[2];
    assert_false(sonde_transport_forward(m.transport, (double[]){0}, 2, *m.points, found));
    for (int i = 0; i < 2; i++) assert_close(found[i], expected, 1e-4 * expected);
    close_model(&m);
  }
}

static void test_mass_is_conserved_and_the_adjoint_agrees(void **state)
{
  (void)state;
  for (int trial = 0; trial < 2 * MODEL_COUNT; trial++) {
    const sonde_transport_options options = {0.01, 1, 0.05, .decay = 0.5, .dispersivity = {2, 0.5, 0.1}, .march = true};
    model m = open_model(trial / 2, trial % 2 ? "all" : "last", options);
    const double times[] = {0.33 * m.residence, m.residence};
    double values[2], errors[2];
    sonde_assessment forward = {2, *m.points, times, values, .time_errors = errors};
    sonde_response *response;
    assert_false(sonde_transport_assess_step(m.transport, &forward));
    assert_close(forward.mass.released, 6 * m.residence, 1e-10 * m.residence);
    assert_close((forward.mass.left + forward.mass.decayed + forward.mass.stored) / forward.mass.released, 1, 1e-10);
    assert_false(sonde_response_create(m.transport, 2, *m.points, times, &response));
    for (int i = 0; i < 2; i++) assert_close(sonde_response_get_map(response).matrix[i] / values[i], 1, 1e-8);
    assert_false(sonde_response_destroy(&response));
    close_model(&m);
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(test_a_stirred_tank_has_its_closed_form),
                                     cmocka_unit_test(test_mass_is_conserved_and_the_adjoint_agrees)};
  if (!start_readers()) return 1;
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  return PetscPopErrorHandler() || PetscFinalize() || failures;
}
