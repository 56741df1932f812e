/* The warnings that go with an estimate. */
#include "oed/estimators/estimate.h"

#include <math.h>

#include "oed/inference/cross_validation.h"
#include "oed/risk/objective.h"

#define AIM 0.03            /* two standard errors, and any bias, as a share of the value */
#define AIM_OF_FLOWS 0.2    /* the same where they cost a flow each */
#define MAX_MODEL_ERROR 0.3 /* of the noise */
#define FEWEST_DRAWS 4.0    /* independent ones in a chain */

/* Information is judged to within 0.03 nats at least, and a chance to one percentage point. */
static double share_of(const sonde_estimate_summary *s, double amount)
{
  const bool missed = s->objective->deviation.kind == SONDE_DEVIATION_MISSED;
  const double size =
      fmax(fabs(s->value), s->objective->kl ? 1 : (missed ? 0.15 : sonde_objective_decides(s->objective) / 3.0));
  return size > 0 ? amount / size : 0;
}

/* The error falls with the root of the runs, and the optimism of a design that was chosen on them with their number. */
double sonde_runs_needed(const sonde_estimate_summary *s)
{
  const double optimism = share_of(s, s->value - s->search_value - 2 * s->standard_error);
  const double aim = s->diagnostics.of_flows != 0 ? AIM_OF_FLOWS : AIM;
  double factor = fmax(pow(share_of(s, 2 * s->standard_error) / aim, 2), optimism / aim);
  if (s->diagnostics.of_flows != 0) factor = fmax(factor, SONDE_ENOUGH_REALIZATIONS / s->diagnostics.runs);
  if (s->diagnostics.runs == 0 || factor <= 1) return 0;
  const double unit = pow(10, floor(log10(factor * s->diagnostics.runs)) - 1);
  return unit * ceil(factor * s->diagnostics.runs / unit);
}

static void warn_of_sampling(sonde_listener listener, const char *subject, const sonde_estimate_summary *s)
{
  const double error = share_of(s, 2 * s->standard_error), drift = s->diagnostics.drift,
               ess = s->diagnostics.ess.median;
  const char *cure = drift > 0 ? "raise --effort or design.effort" : "use more samples";
  if (drift > 0 && (drift > 3 * AIM || ess < FEWEST_DRAWS))
    sonde_tell(listener,
               "the value of %s may be about %.0f%% off, because its Markov chains did not converge (effective sample "
               "size %.0f); %s",
               subject, 100 * drift, ess, cure);
  else if (drift == 0 && ess > 0 && ess < SONDE_LOW_ESS)
    sonde_tell(listener,
               "the median effective sample size (ESS) at %s is %.1f, below %.0f, so its values are biased low, and "
               "too optimistic to trust; "
               "compute it again with the estimator at auto",
               subject, ess, SONDE_LOW_ESS);
  else if (error > AIM && sonde_objective_decides(s->objective))
    sonde_tell(listener, "the chance at %s is known only to %.1f percentage points (two standard errors); %s", subject,
               200 * s->standard_error, cure);
  else if (error > AIM)
    sonde_tell(listener, "the value of %s is known only to %.2g%% (two standard errors); %s", subject, 100 * error,
               cure);
}

void sonde_warn_of_estimate(sonde_listener listener, const char *subject, const sonde_estimate_summary *s)
{
  const sonde_estimate_diagnostics *d = &s->diagnostics;
  if (d->runs == 0) warn_of_sampling(listener, subject, s);
  if (sonde_runs_needed(s) > 0 && d->of_flows != 0)
    sonde_tell(
        listener,
        "%.0f realisations of the flow are too few: the value of %s is %.3g, and may be off by %.2g or more. About "
        "%.0f would do; raise samples.realizations",
        d->runs, subject, s->value, fmax(2 * s->standard_error, s->value - s->search_value), sonde_runs_needed(s));
  else if (sonde_runs_needed(s) > 0)
    sonde_tell(listener,
               "%.0f runs are too few to tell %s from another within %.0f%% of its value; %s %.0f runs would "
               "bring that to %.0f%%",
               d->runs, subject, 100 * share_of(s, fmax(2 * s->standard_error, s->value - s->search_value)),
               d->nonlinear != 0 ? "no fewer than" : "about", sonde_runs_needed(s), 100 * AIM);
  if (d->saturated > 0)
    sonde_tell(
        listener,
        "%s misses none of the %.0f simulated releases that exceed a threshold, so its chance of a miss is given as "
        "1 in %.0f, the least that they resolve. A smaller budget may do as well, and the choice among such plans is "
        "arbitrary",
        subject, d->saturated, d->saturated);
  if (d->nonlinear != 0)
    sonde_tell(listener,
               "the predictions are not linear in the readings of %s, so its value from samples alone is rough: too "
               "high for a mean standard deviation, and perhaps too low for a tail",
               subject);
  if (d->model_error > MAX_MODEL_ERROR)
    sonde_tell(listener, "the forward map's error is not small beside the noise of %s", subject);
}

void sonde_warn_of_convergence(sonde_listener listener, const char *subject, bool converged)
{
  if (!converged)
    sonde_tell(listener,
               "the optimiser did not converge on %s, which is the best one that it saw; more samples or a smaller "
               "smoothing delta may help",
               subject);
}

void sonde_warn_of_replacement(sonde_listener listener, const char *subject, const char *baseline)
{
  sonde_tell(listener,
             "the search for %s was misled by its approximation or its samples: its result scored clearly worse "
             "than %s, which takes its place. A better one may exist",
             subject, baseline);
}
