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
  double effort;     /* of a sampler: 1 takes a few seconds of one core, unless less reaches its aim */
  bool with_spreads; /* are wanted */
  sonde_watch *watch;
} sonde_question;

/* Each objective has `pull_count` independent pulls on its value, whose length is its standard error. Those of two
   designs, with zeros after the shorter list, give the error of their difference. The arrays belong to a pool. */
typedef struct {
  double *values, *pulls;
  size_t pull_count;
  double *spreads;    /* Q: each prediction's posterior standard deviation, averaged over the data */
  sonde_ess ess;      /* 0 where nothing is sampled */
  const char *kernel; /* of the paper's estimator; or NULL */

  double harmonic_ess; /* of reweighing under any likelihood */
  double drift;        /* of chains: the largest share by which a value moves from their halves to their whole */
  double runs;         /* of an ensemble: how many were scored on */
  double freedom;      /* and how many of those were left, after fitting the readings' effects */
  bool curved;         /* its predictions are not linear in its readings, so its values are upper estimates */
} sonde_appraisal;

static inline sonde_appraisal sonde_appraisal_make(size_t count, size_t pull_count, size_t receptor_count,
                                                   sonde_pool *pool)
{
  return (sonde_appraisal){sonde_pool_doubles(pool, count, 1), sonde_pool_doubles(pool, count, pull_count), pull_count,
                           .spreads = sonde_pool_doubles(pool, receptor_count, 1)};
}

static inline double sonde_appraisal_pull(const sonde_appraisal *appraisal, size_t objective, size_t index)
{
  return index < appraisal->pull_count ? appraisal->pulls[objective * appraisal->pull_count + index] : 0;
}

/* The mean of two appraisals on independent samples. The pool is marked if memory runs out. */
sonde_appraisal sonde_appraisal_join(const sonde_appraisal halves[2], size_t count, size_t receptor_count,
                                     sonde_pool *pool);

/* The standard error of an objective's value, less `factor` times its value in another appraisal, if there is one. */
double sonde_appraisal_error(const sonde_appraisal *appraisal, size_t objective, const sonde_appraisal *other,
                             double factor);

/* What one value gains over another: a share of that one, or nats. */
static inline double sonde_gain(double value, double other, bool kl)
{
  return kl ? other - value : (other > 0 ? 1 - value / other : 0);
}
