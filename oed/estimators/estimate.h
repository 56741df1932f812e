/* What an estimator says of one design, with its errors. */
#pragma once

#include <stdint.h>

#include "oed/support/monitor.h"

/* A request to score one design. */
typedef struct {
  const sonde_objective *objectives;
  size_t count;
  const double *design; /* all that is measured */
  uint64_t seed;
  double effort;  /* of a sampler: 1 takes a few seconds of one core, unless less reaches its aim */
  bool with_stds; /* are wanted */
  sonde_monitor *monitor;
} sonde_request;

/* Each objective has `pull_count` independent pulls on its value, whose length is its standard error. Those of two
   designs, with zeros after the shorter list, give the error of their difference. The arrays belong to a pool. */
typedef struct {
  double *values, *influence;
  size_t influence_count;
  double *stds;       /* Q: each prediction's posterior standard deviation, averaged over the data */
  sonde_ess ess;      /* 0 where nothing is sampled */
  const char *kernel; /* of the paper's estimator; or NULL */

  double harmonic_ess; /* of reweighing under any likelihood */
  double drift;        /* of chains: the largest share by which a value moves from their halves to their whole */
  double runs;         /* of an ensemble: how many were scored on */
  double freedom;      /* and how many of those were left, after fitting the readings' effects */
  bool nonlinear;      /* its predictions are not linear in its readings, so its values are upper estimates */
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

/* The mean of two appraisals on independent samples. The pool is marked if memory runs out. */
sonde_estimate sonde_appraisal_join(const sonde_estimate halves[2], size_t count, size_t receptor_count,
                                    sonde_pool *pool);

/* The standard error of an objective's value, less `factor` times its value in another appraisal, if there is one. */
double sonde_estimate_error(const sonde_estimate *estimate, size_t objective, const sonde_estimate *other,
                            double factor);

/* What one value gains over another: a share of that one, or nats. */
static inline double sonde_gain(double value, double other, bool kl)
{
  return kl ? other - value : (other > 0 ? 1 - value / other : 0);
}
