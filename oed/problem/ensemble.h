/* Runs of a simulator, each with its readings and its predictions. */
#pragma once

#include <stdint.h>

#include "oed/support/support.h"

/* Only runs that have weight are listed. Their numbers are borrowed. */
typedef struct {
  size_t candidate_count, receptor_count, count;
  const double *noise_std;
  const double **readings, **predictions; /* by run */
  double *weights;                        /* they sum to 1 */
  size_t *numbers;                        /* by run: its place among those that were first listed */
  size_t realization_count;               /* or 0 under a known flow */
  const size_t *realizations;             /* by number */
} sonde_ensemble;

/* Runs of one flow are alike, so they are held out and resampled together. Under a known flow each stands alone. */
static inline size_t sonde_ensemble_group(const sonde_ensemble *e, size_t run)
{
  return e->realizations ? e->realizations[e->numbers[run]] : run;
}

/* The inner samples, and the outer ones where their predictions (M × Q) are given. They are shuffled into an order that
   depends on their values alone, so that the first few are a fair sample. The lists belong to the pool. */
sonde_status sonde_ensemble_gather(const sonde_samples *samples, const double *outer_predictions, sonde_pool *pool,
                                   sonde_ensemble *ensemble, sonde_error *error);

/* An empty list of the same shape, with room for `most` runs. The pool is marked if memory runs out. */
sonde_ensemble sonde_ensemble_like(sonde_ensemble ensemble, size_t most, sonde_pool *pool);

/* These two pass over a run without weight. The second takes one from another list, which may be the same. */
void sonde_ensemble_add(sonde_ensemble *ensemble, const double *readings, const double *predictions, double weight);
void sonde_ensemble_keep(sonde_ensemble *ensemble, const sonde_ensemble *from, size_t run, double weight);
sonde_ensemble sonde_ensemble_normalized(sonde_ensemble ensemble);

/* Output number `output` of a run, the candidates' first, over the noise level where it has one. */
static inline double sonde_ensemble_at(const sonde_ensemble *e, size_t run, size_t output)
{
  if (output < e->candidate_count) return e->readings[run][output] / e->noise_std[output];
  return e->predictions[run][output - e->candidate_count];
}

/* The weighted means of those K + Q outputs over the first `count` runs, from the pool; exact for a constant. */
double *sonde_ensemble_means(const sonde_ensemble *ensemble, size_t count, sonde_pool *pool);

/* Writes the share of each prediction's variance that lies between the realisations, by a one-way analysis of variance.
   The rest is the source's. It is NaN where each realisation has one run. */
sonde_status sonde_ensemble_flow_shares(const sonde_ensemble *ensemble, double *shares, sonde_error *error);
