/* Sweeps over the data sets. Their samples are centred, free of units, and without rows or receptors of no weight. */
#pragma once

#include <stdint.h>

#include "oed/risk/objective.h"
#include "oed/support/support.h"

typedef struct {
  size_t candidate_count, receptor_count, outer_count, inner_count, objective_count;
  sonde_levels *objectives;
  bool needs_logarithms; /* some objective feels posterior weights that underflow */
  bool needs_double;     /* or those that would in single precision */

  const double *outer_observations, *outer_noise; /* the caller's own */
  size_t *outer_rows;                             /* M: the rows of those that have weight */
  double *outer_weights;                          /* M */
  double *centre, *inverse_noise;                 /* K: g = (observation − centre) · inverse_noise */

  double *observations;     /* f: N × K, on the same scale as g */
  double *variances;        /* K: of those */
  double *log_weights;      /* N */
  double *predictions;      /* Q × N, centred */
  uint32_t *order;          /* Q × N, by falling prediction; NULL unless a deviation needs quantiles */
  double *receptor_weights; /* Q */
} sonde_centered;

/* One pass over some of the data sets. */
typedef struct {
  const double *root; /* u = √design */
  size_t row_count;
  const size_t *rows; /* which of the M data sets */
  size_t objective_count;
  const sonde_levels *objectives; /* some of the problem's; one alone where there are seeds */
  const double *seeds;            /* M: the objective's derivatives by the data sets' values, or NULL for no gradient */
  double *values;                 /* objective_count × M: each data set's value after levels 1 and 2 */
  double *ess;                    /* M */
  double *gradient;               /* K: by u */
} sonde_sweep;

/* A way to make one. */
typedef struct {
  void (*run)(void *context, const sonde_sweep *sweep);
  void *context;
} sonde_sweeper;

/* A sweeper belongs to the pool, whose `failed` tells whether it is whole. This is the reference, against which every
   faster one is tested. It takes one data set at a time, straight from the likelihood. */
sonde_sweeper sonde_plain_create(const sonde_centered *problem, int threads, sonde_pool *pool);

/* The fast ones, in double and in single precision; docs/estimators.md has the algebra. The processor must run the
   kernel. The tolerances are the relative errors allowed in low-rank forms of the observations and of the predictions'
   features, or 0 for none. A low-rank form replaces the problem's observations. */
typedef sonde_sweeper sonde_fused_maker(sonde_centered *problem, const char *kernel, double observation_tolerance,
                                        double feature_tolerance, int threads, sonde_pool *pool);
sonde_fused_maker sonde_fused_create, sonde_single_fused_create;

/* The samples have been checked. The arrays belong to the pool. */
sonde_status sonde_centered_prepare(const sonde_samples *samples, const sonde_objective *objectives, size_t count,
                                    sonde_pool *pool, sonde_centered *problem, sonde_error *error);

/* Data set m: its noise-free observations before centring, and its noise. */
static inline const double *sonde_centered_signal(const sonde_centered *problem, size_t m)
{
  return problem->outer_observations + problem->outer_rows[m] * problem->candidate_count;
}

static inline const double *sonde_centered_noise(const sonde_centered *problem, size_t m)
{
  return problem->outer_noise + problem->outer_rows[m] * problem->candidate_count;
}
