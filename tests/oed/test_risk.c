/* Risk measures against their definitions, and the reading of objectives. */
#include <string.h>

#include "estimate.h"
#include "oed/risk/objective.h"
#include "oed/support/random.h"

enum { MOST = 40 };

static sonde_measure risk_of(sonde_risk_kind kind, double parameter, double smoothing)
{
  sonde_levels levels = {0};
  assert_ok(sonde_objective_resolve(&(sonde_objective){.data_risk = {kind, parameter}, .smoothing = smoothing}, &levels,
                                    &error));
  return levels.data_risk;
}

static void risks_of_four_values(void **state)
{
  (void)state;
  sonde_atom scratch[4];
  const sonde_distribution d = {4, (double[]){3, 1, 4, 2}, (double[]){0.3, 0.1, 0.4, 0.2}, NULL, NULL, scratch};
  const sonde_measure half = risk_of(SONDE_RISK_AVAR, 0.5, 0), all = risk_of(SONDE_RISK_AVAR, 0, 0);
  const sonde_measure margin = risk_of(SONDE_RISK_SAFETY, 2, 0), entropic = risk_of(SONDE_RISK_ENTROPIC, 1, 0);
  assert_close(sonde_measure_risk(&half, &d, NULL), 3.8, 1e-14);
  assert_close(sonde_measure_risk(&all, &d, NULL), 3, 1e-14);
  assert_close(sonde_measure_risk(&margin, &d, NULL), 5, 1e-14);
  assert_close(sonde_measure_risk(&entropic, &d, NULL), log(0.1 * M_E + 0.2 * exp(2) + 0.3 * exp(3) + 0.4 * exp(4)),
               1e-14);
}

/* The slopes must lie in the risk envelope and attain the value in the dual problem. As the value is also that of the
   primal problem at some threshold, both are then optimal. */
static void check_dual(const sonde_distribution *d, double alpha, double smoothing)
{
  const sonde_measure avar = risk_of(SONDE_RISK_AVAR, alpha, smoothing);
  double slopes[MOST], total = 0, dual = 0;
  const double value = sonde_measure_risk(&avar, d, slopes);
  for (size_t i = 0; i < d->count; i++) {
    assert_true(slopes[i] >= 0 && slopes[i] <= d->probability[i] / (1 - alpha) * (1 + 1e-15));
    total += slopes[i];
    dual += slopes[i] * (d->values[i] - (smoothing > 0 ? slopes[i] / (2 * smoothing * d->probability[i]) : 0));
  }
  assert_close(total, 1, 1e-12);
  assert_close(value, dual, 1e-11);
}

static void avar_closes_its_duality_gap(void **state)
{
  (void)state;
  const double smoothings[] = {0, 0.3, 5, 1e5, 1e18};
  const sonde_draw draw = {7, SONDE_STREAM_FIELD, 0};
  for (size_t trial = 0; trial < 4000; trial++) {
    double values[MOST], probability[MOST], total = 0;
    uint32_t order[MOST];
    sonde_atom scratch[MOST];
    const size_t count = 1 + trial % 37;
    for (size_t i = 0; i < count; i++) {
      values[i] = 5 * sonde_uniform(draw, trial, i);
      if (trial % 3 == 0) values[i] = floor(values[i]); /* ties */
      total += probability[i] = trial % 2 ? 1 : pow(sonde_uniform(draw, trial, MOST + i), 8);
    }
    for (size_t i = 0; i < count; i++) probability[i] /= total;
    sonde_order_falling(count, values, scratch, order);
    const double alpha = (double)(trial % 11) / 11;
    check_dual(&(sonde_distribution){count, values, probability, NULL, NULL, scratch}, alpha, smoothings[trial % 5]);
    check_dual(&(sonde_distribution){count, values, probability, NULL, order, scratch}, alpha, smoothings[trial % 5]);
  }
}

static void specs_are_read_or_explained(void **state)
{
  (void)state;
  const sonde_objective o = objective_of(" Entropic:2 / AVaR: 0.75 /safety:1.5", 0);
  assert_true(o.deviation.kind == SONDE_DEVIATION_ENTROPIC && o.deviation.parameter == 2);
  assert_true(o.receptor_risk.kind == SONDE_RISK_AVAR && o.receptor_risk.parameter == 0.75);
  assert_true(o.data_risk.kind == SONDE_RISK_SAFETY && o.data_risk.parameter == 1.5);
  assert_true(objective_of("kl", 0).kl && objective_of("u3", 0).data_risk.parameter == 0.9);

  const char *bad[][2] = {{"U7", "use U1 to U6"},
                          {"", "use U1 to U6"},
                          {"std/mean/mean/mean", "use U1 to U6"},
                          {"mean/mean/mean", "not a deviation"},
                          {"std/std/mean", "not a risk"},
                          {"std:1/mean/mean", "takes no parameter"},
                          {"std/avar/mean", "needs a level"},
                          {"std/avar:1/mean", "needs a level"},
                          {"std/avar:0,9/mean", "needs a level"},
                          {"entropic:nan/mean/mean", "needs an aversion"},
                          {"std/mean/safety:-1", "needs a margin"}};
  for (size_t i = 0; i < SONDE_LENGTH(bad); i++) {
    sonde_objective objective;
    sonde_error error;
    assert_int_equal(sonde_objective_parse(bad[i][0], &objective, NULL), SONDE_BAD_INPUT);
    assert_int_equal(sonde_objective_parse(bad[i][0], &objective, &error), SONDE_BAD_INPUT);
    assert_non_null(strstr(error.message, bad[i][1]));
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(risks_of_four_values),
                                     cmocka_unit_test(avar_closes_its_duality_gap),
                                     cmocka_unit_test(specs_are_read_or_explained)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
