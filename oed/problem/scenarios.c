#include "oed/problem/scenarios.h"

#include <math.h>

double sonde_impacts_least(sonde_impacts of, size_t scenario, const double *design)
{
  const sonde_scenarios *s = of.scenarios;
  double least = sonde_impacts_undetected(of, scenario);
  for (size_t e = s->starts[scenario]; e < s->starts[scenario + 1]; e++)
    if (design[s->candidates[e]] > 0) least = fmin(least, sonde_impacts_detected(of, scenario, e));
  return least;
}

sonde_status sonde_impacts_check(sonde_impacts of, sonde_error *error)
{
  const sonde_scenarios *s = of.scenarios;
  const sonde_risk risk = of.objective->data_risk;
  if (!s->count)
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "the objectives missed, delay and impact need scenarios; set source.leak, or import a table with --impact");
  if (s->timed == (of.objective->deviation.kind == SONDE_DEVIATION_IMPACT))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s",
                      s->timed ? "these scenarios hold times of alarm, so their objectives are missed and delay"
                               : "these scenarios hold impacts and no times, so their objective is impact");
  if (risk.kind != SONDE_RISK_MEAN && !(risk.kind == SONDE_RISK_AVAR && risk.parameter >= 0 && risk.parameter < 1))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "the risk over scenarios must be the mean, or AVaR at a level from 0 to below 1");
  for (of.half = 1; of.half <= 2; of.half++) {
    size_t n = 0;
    while (n < s->count && sonde_impacts_weight(of, n) == 0) n++;
    if (n == s->count)
      return sonde_fail(
          error, SONDE_BAD_INPUT,
          "too few of the %zu leaks bring a receptor to its threshold, so there is nothing to miss; check the "
          "thresholds and transport.final_time, or leave the receptors out to ask for any alarm",
          s->count);
  }
  return SONDE_OK;
}

/* AVaR is its quantile plus the mean excess over that, divided by the tail's share (Rockafellar and Uryasev, 2000). */
double sonde_impacts_risk(const sonde_objective *objective, size_t count, const double *impacts, const double *weights,
                          sonde_atom *scratch, double *quantile)
{
  const double tail = objective->data_risk.kind == SONDE_RISK_AVAR ? 1 - objective->data_risk.parameter : 1;
  double excess = 0;
  *quantile =
      tail < 1 ? sonde_tail_find(&(sonde_distribution){count, impacts, weights, .scratch = scratch}, tail, 0).quantile
               : 0;
  for (size_t n = 0; n < count; n++) excess += impacts[n] > *quantile ? weights[n] * (impacts[n] - *quantile) : 0;
  return *quantile + excess / tail;
}
