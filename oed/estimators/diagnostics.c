#include "oed/estimators/diagnostics.h"

#include <math.h>

#include "oed/risk/objective.h"

#define AIM 0.03          /* two standard errors, and any bias, as a share of the value */
#define MAX_MAP_ERROR 0.3 /* of the noise */
#define FEWEST_DRAWS 4.0  /* independent ones in a chain */

sonde_estimate_summary sonde_estimate_summarize(const sonde_estimator_type *method, const sonde_estimate *found,
                                                const sonde_objective *objective)
{
  return (sonde_estimate_summary){
      method,           objective,  found->values[0], sonde_estimate_error(found, 0, NULL, 0),
      found->values[0], found->ess, found->drift,     found->runs,
      found->nonlinear};
}

/* Information is judged to within 0.03 nats at least, and a chance to one percentage point. */
static double share_of(const sonde_estimate_summary *v, double amount)
{
  const double size = fmax(fabs(v->value), v->objective->kl ? 1 : sonde_objective_decides(v->objective) / 3.0);
  return size > 0 ? amount / size : 0;
}

/* The error falls with the root of the runs, and what a choice wins by luck falls with their number. */
double sonde_runs_needed(const sonde_estimate_summary *v)
{
  const double luck = share_of(v, v->value - v->expected - 2 * v->standard_error);
  const double factor = fmax(pow(share_of(v, 2 * v->standard_error) / AIM, 2), luck / AIM);
  if (!v->method->holds_out || factor <= 1) return 0;
  const double unit = pow(10, floor(log10(factor * v->runs)) - 1);
  return unit * ceil(factor * v->runs / unit);
}

static void warn_of_ensemble(sonde_listener listener, const char *subject, const sonde_estimate_summary *v)
{
  const double needed = sonde_runs_needed(v);
  if (needed > 0)
    sonde_tell(listener,
               "%.0f runs are too few to tell %s from another within %.0f%% of its value; %s %.0f runs would "
               "bring that to %.0f%%",
               v->runs, subject, 100 * share_of(v, fmax(2 * v->standard_error, v->value - v->expected)),
               v->nonlinear ? "no fewer than" : "about", needed, 100 * AIM);
  if (v->nonlinear)
    sonde_tell(listener,
               "the predictions are not linear in the readings of %s, so its value from samples alone is rough: too "
               "high for a mean spread, and perhaps too low for a tail",
               subject);
}

void sonde_warn_of_estimate(sonde_listener listener, const char *subject, const sonde_estimate_summary *v)
{
  const double doubt = share_of(v, 2 * v->standard_error);
  if (v->method->holds_out)
    warn_of_ensemble(listener, subject, v);
  else if (v->drift > 0 && (v->drift > 3 * AIM || v->ess.median < FEWEST_DRAWS))
    sonde_tell(listener,
               "the chains at %s have not settled: they hold %.0f independent draws, and their halves read %.0f%% "
               "off; raise --effort or design.effort",
               subject, v->ess.median, 100 * v->drift);
  else if (v->drift == 0 && v->ess.median > 0 && v->ess.median < SONDE_LOW_ESS)
    sonde_tell(listener,
               "the median effective sample size (ESS) at %s is %.1f, below %.0f, so its values are too hopeful to "
               "trust; compute it again with the estimator at auto",
               subject, v->ess.median, SONDE_LOW_ESS);
  else if (doubt > AIM && sonde_objective_decides(v->objective))
    sonde_tell(listener, "the chance at %s is known only to %.1f percentage points (two standard errors); %s", subject,
               200 * v->standard_error, v->drift > 0 ? "raise --effort or design.effort" : "use more samples");
  else if (doubt > AIM)
    sonde_tell(listener, "the value of %s is known only to %.2g%% (two standard errors); %s", subject, 100 * doubt,
               v->drift > 0 ? "raise --effort or design.effort" : "use more samples");
}

void sonde_warn_of_convergence(sonde_listener listener, const char *subject, bool converged)
{
  if (!converged)
    sonde_tell(listener,
               "the optimiser did not converge on %s, which is the best one that it "
               "saw; more samples or a smaller smoothing delta may help",
               subject);
}

void sonde_warn_of_map(sonde_listener listener, const char *subject, const sonde_estimation *estimation,
                       const double *design)
{
  const sonde_problem *problem = &estimation->problem;
  double largest = 0;
  for (size_t k = 0; problem->map.errors && k < problem->samples.candidate_count; k++)
    largest = fmax(largest, problem->map.errors[k] * sqrt(design[k]) / problem->samples.noise_std[k]);
  if (estimation->method->footing == SONDE_FROM_MAP && largest > MAX_MAP_ERROR)
    sonde_tell(listener, "the forward map's error is not small beside the noise of %s", subject);
}
