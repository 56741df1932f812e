/* What an estimator says of one design, with its errors. */
#pragma once

#include "oed/support/support.h"

/* Signs that an estimate may be off. Each is 0 where it does not apply. */
typedef struct {
  sonde_ess ess;
  double drift;       /* of Markov chains: the largest share by which a value moves from their halves to their whole */
  double runs;        /* of an ensemble: how many were scored on */
  double nonlinear;   /* 1 if its predictions are not linear in its readings */
  double model_error; /* the forward model's largest error, over the noise of the design's readings there */
  double of_flows;    /* 1 if `runs` counts realisations of the flow */
  double saturated;   /* of a chance that is below what the samples resolve: how many of them there are */
} sonde_estimate_diagnostics;

/* No count of samples resolves a smaller one. */
#define SONDE_FINEST_CHANCE 1e-9

/* Each objective has independent influence values (Hampel, 1974), whose Euclidean norm is its standard error. Those of
   two designs, with zeros after the shorter list, give the error of their difference. The arrays belong to a pool. */
typedef struct {
  double *values, *influence;
  size_t influence_count;
  double *stds; /* Q: each prediction's posterior standard deviation, averaged over the data */
  sonde_estimate_diagnostics diagnostics;
  const char *kernel; /* of the paper's estimator; or NULL */
} sonde_estimate;

static inline sonde_estimate sonde_estimate_make(size_t count, size_t influence_count, size_t receptor_count,
                                                 sonde_pool *pool)
{
  return (sonde_estimate){sonde_pool_doubles(pool, count, 1), sonde_pool_doubles(pool, count, influence_count),
                          influence_count, .stds = sonde_pool_doubles(pool, receptor_count, 1)};
}

static inline double sonde_estimate_influence(const sonde_estimate *estimate, size_t objective, size_t index)
{
  return index < estimate->influence_count ? estimate->influence[objective * estimate->influence_count + index] : 0;
}

/* The mean of two estimates on independent samples. The pool is marked if memory runs out. */
sonde_estimate sonde_estimate_join(const sonde_estimate halves[2], size_t count, size_t receptor_count,
                                   sonde_pool *pool);

/* The standard error of an objective's value, less `factor` times its value in another estimate, if there is one. */
double sonde_estimate_error(const sonde_estimate *estimate, size_t objective, const sonde_estimate *other,
                            double factor);

/* What one value gains over another: a share of that one, or nats. */
static inline double sonde_gain(double value, double other, bool kl)
{
  return kl ? other - value : (other > 0 ? 1 - value / other : 0);
}

/* By over two standard errors of the difference, and over 1%. */
static inline bool sonde_is_clearly_worse(double value, double other, double standard_error)
{
  return value - other > 2 * standard_error && value - other > 0.01 * (other < 0 ? -other : other);
}

/* ---- How far an estimate can be trusted ---- */

typedef struct {
  const sonde_objective *objective;
  double value, standard_error;
  double search_value; /* on the samples that the design was chosen on; or the value again */
  sonde_estimate_diagnostics diagnostics;
} sonde_estimate_summary;

/* Of an estimate's first objective. */
static inline sonde_estimate_summary sonde_estimate_summarize(const sonde_estimate *estimate,
                                                              const sonde_objective *objective, double search_value)
{
  return (sonde_estimate_summary){objective, *estimate->values, sonde_estimate_error(estimate, 0, NULL, 0),
                                  search_value, estimate->diagnostics};
}

/* About how many runs an ensemble would need, to two digits; 0 if it has enough. */
double sonde_runs_needed(const sonde_estimate_summary *summary);

/* `subject` is such as "the plan". */
void sonde_warn_of_estimate(sonde_listener listener, const char *subject, const sonde_estimate_summary *summary);
void sonde_warn_of_convergence(sonde_listener listener, const char *subject, bool converged);
void sonde_warn_of_replacement(sonde_listener listener, const char *subject, const char *baseline);
