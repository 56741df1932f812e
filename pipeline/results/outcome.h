/* What the design stage finds in one regime, as the records of its jobs. <regime>/designs.h5 keeps them. */
#pragma once

#include "pipeline/results/posterior.h"

/* The record of one optimisation ends with a weight per candidate. It has no evaluations where a better design of the
   panel has taken its place. */
enum { SONDE_OPTIMUM_EVALUATIONS, SONDE_OPTIMUM_CONVERGED, SONDE_OPTIMUM_WEIGHTS };

/* The score of one design ends with a value per objective. */
enum { SONDE_SCORE_ESS_MIN, SONDE_SCORE_ESS_MEDIAN, SONDE_SCORE_VALUES };

/* A panel is the scores of the optima, in the objectives' order, and then of these two designs. */
enum { SONDE_AFTER_OPTIMA_UNIFORM, SONDE_AFTER_OPTIMA_PRIOR, SONDE_AFTER_OPTIMA };

/* The estimate of one design ends with its score, and then one for each resample behind the standard errors. */
enum { SONDE_ESTIMATE_DRIFT, SONDE_ESTIMATE_RUNS, SONDE_ESTIMATE_NONLINEAR, SONDE_ESTIMATE_SCORES };

enum { SONDE_RANDOM_DESIGNS_PER_JOB = 20, SONDE_CANDIDATES_PER_JOB = 100 };

typedef enum {
  SONDE_OPTIMA,     /* an optimisation per objective */
  SONDE_REFITS,     /* the same on one half of the samples, or on each, where there are no fresh ones */
  SONDE_REPLICATES, /* an optimisation per objective and bootstrap resample */
  SONDE_RANDOM,     /* the scores of SONDE_RANDOM_DESIGNS_PER_JOB random designs */
  SONDE_SCORES,     /* a score per design of the panel */
  SONDE_WORTH,      /* for SONDE_CANDIDATES_PER_JOB candidates, what one measurement there gains in each objective */
  SONDE_ROUNDED,    /* a count per candidate, for each objective and budget */
  SONDE_FRESH,      /* a panel on samples that no design was fitted to, and then one per resample of those */
  SONDE_SURROGATE_SCORES, /* where the surrogate does not score: its score of each optimum all the same */
  SONDE_ESTIMATES, /* and the estimate of each design of the panel, from which the scores and fresh panels are copied */
  SONDE_RECORD_KINDS
} sonde_record_kind;

typedef struct {
  size_t count, size;
  double *numbers;
} sonde_records;

typedef struct {
  const sonde_config *config;
  const sonde_regime *regime;
  const char *path; /* of designs.h5 */
  sonde_cache cache;
  sonde_forecast forecast; /* where the cache has readings */
  bool has_fresh;          /* the regime has a second cache, of independent samples */
  sonde_digits hash;       /* of the cache's bytes and the design settings */
  const char *outdated;    /* as in the cache's entry */
  const char *kernel, *estimator;
  const char *unseen; /* which samples the fresh panels rest on, as results.json says it */
  size_t objective_count, score_size;
  sonde_records records[SONDE_RECORD_KINDS];
  sonde_pool pool;
} sonde_outcome;

/* Refuses stored records that were made from other inputs, or are missing. The cache has been inspected. */
sonde_status sonde_outcome_check_stored(const sonde_config *config, const sonde_cache_entry *entry, sonde_error *error);

/* Reads the regime's cache. Close the outcome even if this fails. */
sonde_status sonde_outcome_open(const sonde_config *config, const sonde_cache_entry *entry, sonde_outcome *outcome,
                                sonde_error *error);
void sonde_outcome_close(sonde_outcome *outcome);

/* Sizes the records for that estimator. */
void sonde_outcome_plan(sonde_outcome *outcome, const sonde_estimator_type *estimator);

static inline bool sonde_outcome_has(const sonde_outcome *outcome, sonde_record_kind kind)
{
  return outcome->records[kind].count > 0;
}

/* Whether results that were made with design.estimator at `asked` serve the config. Those from before that key have
   NULL or "", and serve auto and prior. */
bool sonde_estimator_serves(const sonde_config *config, const char *asked);

/* The design of the panel that scored best in that objective, if it is clearly better than the objective's own. */
size_t sonde_outcome_best(const sonde_outcome *outcome, size_t objective);

/* Whether the records hold what Sonde 0.2.0 alone could store: an outscored design, or an unresolved chance. */
bool sonde_outcome_is_superseded(const sonde_outcome *outcome);

/* Loading makes that check too. */
sonde_status sonde_outcome_load(sonde_outcome *outcome, sonde_error *error);
sonde_status sonde_outcome_save(const sonde_outcome *outcome, sonde_error *error);

static inline const double *sonde_outcome_record(const sonde_outcome *outcome, sonde_record_kind kind, size_t index)
{
  return outcome->records[kind].numbers + index * outcome->records[kind].size;
}

static inline const double *sonde_outcome_weights(const sonde_outcome *outcome, size_t design)
{
  return sonde_outcome_record(outcome, SONDE_OPTIMA, design) + SONDE_OPTIMUM_WEIGHTS;
}

/* Score number `index` among the records of one kind, whichever record it lies in. */
static inline const double *sonde_outcome_score(const sonde_outcome *outcome, sonde_record_kind kind, size_t index)
{
  return outcome->records[kind].numbers + index * outcome->score_size;
}

static inline double sonde_outcome_value(const sonde_outcome *outcome, size_t objective, size_t design)
{
  return sonde_outcome_score(outcome, SONDE_SCORES, design)[SONDE_SCORE_VALUES + objective];
}

static inline sonde_ess sonde_outcome_ess(const sonde_outcome *outcome, size_t design)
{
  const double *score = sonde_outcome_score(outcome, SONDE_SCORES, design);
  return (sonde_ess){score[SONDE_SCORE_ESS_MIN], score[SONDE_SCORE_ESS_MEDIAN]};
}

static inline double sonde_outcome_worth(const sonde_outcome *outcome, size_t objective, size_t candidate)
{
  return outcome->records[SONDE_WORTH].numbers[candidate * outcome->objective_count + objective];
}
