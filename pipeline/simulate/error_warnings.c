#include "pipeline/simulate/error_warnings.h"

#include <math.h>

#include "pipeline/results/warnings.h"

/* An error matters from these shares: of a reading's noise, of a prediction's prior standard deviation, or of the
 * largest prior mean. */
static const double of_noise = 0.5, of_spread = 0.25, of_mean = 0.05;
/* Of the largest prior mean: errors that are let pass, however precise the instruments or narrow the prior. */
static const double slight_in_reading = 2e-3, slight_in_prediction = 0.01;
static const double lost_mass = 0.02, entering_mass = 0.1;
static const double changed_alarms = 0.15;
static const double unreached = 1e-5; /* of the largest prior mean */

/* For an error that is `excess` times what is allowed. At second order in a plane, the cells grow by as much. */
static const char *cure(sonde_error_shares shares, double tolerance, double excess, sonde_pool *pool)
{
  const double wanted = fmin(shares.total / excess, 0.5), unit = pow(10, floor(log10(wanted)));
  if (tolerance > 0 && shares.total > tolerance) return "refine the mesh near there";
  return sonde_text_format(pool, "%sset transport.tolerance to %g, which takes about %.0f times the %s",
                           shares.step > shares.mesh && tolerance == 0 ? "shorten transport.time_step, or " : "",
                           fmax(floor(wanted / unit) * unit, 1e-6),
                           ceil(shares.step > shares.mesh ? sqrt(excess) : excess),
                           shares.step > shares.mesh ? "time steps" : "cells in the plume");
}

/* A receptor that the plume barely reaches is measured against the others. */
static double yardstick(const sonde_cache *cache, const sonde_inputs *inputs, size_t point, double widest)
{
  const double *listed = inputs->candidates.attributes[SONDE_RELATIVE];
  const sonde_numbers usual = inputs->config.candidates.noise_relative;
  if (point >= cache->candidates.count) return fmax(cache->diagnostics.prior_std[point], 0.1 * widest);
  const double relative = listed && !isnan(listed[point]) ? listed[point] : (usual.count ? *usual.items : 0);
  return hypot(cache->samples.noise_std[point], relative * cache->diagnostics.prior_mean[point]);
}

static void warn_of_points(json_t *warnings, const sonde_cache *cache, sonde_error_shares shares,
                           const sonde_inputs *inputs)
{
  SONDE_SCRATCH(pool);
  const sonde_diagnostics *found = &cache->diagnostics;
  const size_t K = cache->candidates.count, count = K + cache->receptors.count;
  size_t worst = count, flagged = 0;
  double widest = 0, excess = 1;
  for (size_t i = K; i < count; i++) widest = fmax(widest, found->prior_std[i]);
  for (size_t i = 0; i < count; i++) {
    const double error = sonde_diagnostics_error(found, i);
    const double limit =
        fmin((i < K ? of_noise : of_spread) * yardstick(cache, inputs, i, widest), of_mean * shares.scale);
    const double allowed = fmax(limit, (i < K ? slight_in_reading : slight_in_prediction) * shares.scale);
    if (error <= allowed) continue;
    flagged++, excess = fmax(excess, error / allowed);
    if (worst == count || error > sonde_diagnostics_error(found, worst)) worst = i;
  }
  if (!flagged) return;
  sonde_warn(
      warnings,
      "the numerical error could change the answer at %zu of %zu points. At '%s' it is about %.2g, mostly from the "
      "%s, beside a value of %.3g and %s of %.2g; %s",
      flagged, count, worst < K ? cache->candidates.names[worst] : cache->receptors.names[worst - K],
      sonde_diagnostics_error(found, worst),
      found->mesh_error && fabs(found->mesh_error[worst]) > fabs(found->step_error[worst]) ? "size of the cells"
                                                                                           : "time step",
      found->prior_mean[worst], worst < K ? "a measurement error" : "a standard deviation",
      yardstick(cache, inputs, worst, 0), cure(shares, inputs->config.transport.tolerance, excess, &pool));
}

/* What is left there is the scheme's ripple, and a design would be fitted to that. */
static void warn_of_reach(json_t *warnings, const sonde_cache *cache, double scale)
{
  double largest = 0;
  for (size_t q = 0; q < cache->receptors.count; q++)
    largest = fmax(largest, fabs(cache->diagnostics.prior_mean[cache->candidates.count + q]));
  if (largest <= unreached * scale)
    sonde_warn(warnings,
               "the contaminant barely reaches the receptors, with at most %.2g beside %.2g at the candidates, so the "
               "design means little; raise transport.final_time, or move them into its path",
               largest, scale);
}

/* Against a leak, an error matters where it moves a value across its level. `values` are those of one leak. */
static void warn_of_alarms(json_t *warnings, const sonde_cache *cache, const double *values, const char *advice)
{
  const sonde_diagnostics *found = &cache->diagnostics;
  const size_t K = cache->candidates.count;
  size_t reached = 0, doubtful = 0;
  for (size_t i = 0; i < K + cache->receptors.count; i++) {
    const double level =
        i < K ? cache->candidates.attributes[SONDE_LIMIT][i] : cache->receptors.attributes[SONDE_THRESHOLD][i - K];
    const double better = values[i] - found->step_error[i] - (found->mesh_error ? found->mesh_error[i] : 0);
    reached += fmax(values[i], better) >= level;
    doubtful += (values[i] >= level) != (better >= level);
  }
  if (doubtful > 1 && (double)doubtful > changed_alarms * (double)reached)
    sonde_warn(warnings,
               "the numerical error changes whether %zu of the %zu points that one leak reaches would see it; %s",
               doubtful, reached, advice);
}

void sonde_warn_of_errors(json_t *warnings, const sonde_cache *cache, const double *values, const sonde_inputs *inputs)
{
  const double tolerance = inputs->config.transport.tolerance;
  SONDE_SCRATCH(pool);
  const sonde_diagnostics *found = &cache->diagnostics;
  sonde_diagnostics assessed = *found;
  assessed.prior_mean = values;
  const sonde_error_shares shares =
      sonde_diagnostics_shares(&assessed, cache->candidates.count + cache->receptors.count);
  const double imbalance = sonde_diagnostics_imbalance(found);
  if (tolerance > 0 && shares.total > tolerance)
    sonde_warn(warnings,
               "the numerical error is %.2g%%, above transport.tolerance, and the search has reached its limit of "
               "cells or steps; refine the mesh only where it matters, and keep points a few cells from outfalls",
               100 * shares.total);
  if (cache->leaks.table.count) warn_of_alarms(warnings, cache, values, cure(shares, tolerance, 4, &pool));
  if (!cache->leaks.table.count) warn_of_points(warnings, cache, shares, inputs);
  if (!cache->leaks.table.count) warn_of_reach(warnings, cache, shares.scale);
  if (fabs(imbalance) > lost_mass)
    sonde_warn(warnings,
               "the flow does not conserve water, so that %.0f%% of the released mass %s; refine the mesh, or mend "
               "flow.velocity",
               100 * fabs(imbalance), imbalance > 0 ? "appears from nowhere" : "vanishes");
  if (found->entered > entering_mass * found->released)
    sonde_warn(warnings,
               "%.2g times the released mass enters with the water, as transport.robin is below the inflow's speed; "
               "leave the inlet out of it for clean water",
               found->entered / found->released);
}
