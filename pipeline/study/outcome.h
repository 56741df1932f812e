/* What the design stage finds in one regime, as the records of its jobs. <regime>/designs.h5 keeps them. */
#pragma once

#include "pipeline/study/study.h"

/* The record of one optimisation ends with a weight per candidate. */
enum { SONDE_OPTIMUM_EVALUATIONS, SONDE_OPTIMUM_CONVERGED, SONDE_OPTIMUM_WEIGHTS };

/* The record of one design's scores ends with a value per objective. */
enum { SONDE_SCORE_ESS_MIN, SONDE_SCORE_ESS_MEDIAN, SONDE_SCORE_VALUES };

/* Design number i is the optimum of objective number i. The uniform design comes after them. */
typedef struct {
  const sonde_regime *regime;
  sonde_cache cache;
  sonde_digits hash; /* of the cache's bytes and the design settings */
  const char *kernel;
  size_t objective_count, optimum_size, score_size;
  double *optima; /* objective_count × optimum_size */
  double *scores; /* (objective_count + 1) × score_size */
  sonde_pool pool;
} sonde_outcome;

/* Local. Reads the regime's cache and sizes the records. Close the outcome even if this fails. */
sonde_status sonde_outcome_open(sonde_study *study, const sonde_regime *regime, sonde_outcome *outcome,
                                sonde_error *error);
void sonde_outcome_close(sonde_outcome *outcome);

/* Local. Loading refuses records that were made from other inputs. */
sonde_status sonde_outcome_load(sonde_study *study, sonde_outcome *outcome, sonde_error *error);
sonde_status sonde_outcome_save(sonde_study *study, const sonde_outcome *outcome, sonde_error *error);

static inline const double *sonde_outcome_optimum(const sonde_outcome *outcome, size_t design)
{
  return outcome->optima + design * outcome->optimum_size;
}

static inline const double *sonde_outcome_weights(const sonde_outcome *outcome, size_t design)
{
  return sonde_outcome_optimum(outcome, design) + SONDE_OPTIMUM_WEIGHTS;
}

static inline double sonde_outcome_value(const sonde_outcome *outcome, size_t objective, size_t design)
{
  return outcome->scores[design * outcome->score_size + SONDE_SCORE_VALUES + objective];
}

static inline sonde_ess sonde_outcome_ess(const sonde_outcome *outcome, size_t design)
{
  const double *score = outcome->scores + design * outcome->score_size;
  return (sonde_ess){score[SONDE_SCORE_ESS_MIN], score[SONDE_SCORE_ESS_MEDIAN]};
}
