/* The table of estimators, and the choice among them. Whatever these calls make belongs to their pool. */
#pragma once

#include "oed/estimators/estimator.h"

/* Each entry NAME is the sonde_estimator_type `sonde_NAME_estimator`. "auto" takes the first that applies and is
   accurate. */
#define SONDE_ESTIMATORS(ENTRY) \
  ENTRY(prior)                  \
  ENTRY(reweighted)             \
  ENTRY(exact) ENTRY(mcmc) ENTRY(mixture) ENTRY(linearized) ENTRY(held_out) ENTRY(scenarios) ENTRY(table)

#define SONDE_ESTIMATOR_DECLARATION(name) extern const sonde_estimator_type sonde_##name##_estimator;
SONDE_ESTIMATORS(SONDE_ESTIMATOR_DECLARATION)

/* All that a user may ask for. The last was an estimator of Sonde 0.2, and now stands for mcmc. */
#define SONDE_ESTIMATOR_NAME(name) ", " #name
#define SONDE_ESTIMATOR_NAMES "auto" SONDE_ESTIMATORS(SONDE_ESTIMATOR_NAME) ", adaptive"

/* What a user asks of any call. */
typedef struct {
  const char *estimator; /* one of those names; NULL stands for "auto" */
  bool scaled;           /* each prediction is divided by its standard deviation under what is installed */
  sonde_options options;
  uint64_t seed;
  double effort; /* multiplies a sampler's work; 0 stands for 1 */
  sonde_monitor *monitor;
  sonde_listener listener; /* hears why a result may be off */
} sonde_preference;

/* Sets *type to NULL for "auto", and for no name. */
sonde_status sonde_estimator_find(const char *name, const sonde_estimator_type **type, sonde_error *error);

/* The description of the estimator that made a stored result; or NULL. */
const char *sonde_estimator_describe(const char *name);

/* Whether the estimator of that name asks for forecasts by reweighting alone. */
bool sonde_estimator_reweights(const char *name);

/* Takes the estimator that was named, or else one that holds at any precision, and notes a cheaper one. */
sonde_status sonde_estimation_open(const sonde_problem *problem, const sonde_preference *preference,
                                   const sonde_objective *objectives, size_t count, sonde_pool *pool,
                                   sonde_estimation *estimation, sonde_error *error);

/* Forgets the cheaper estimator unless it is accurate at the request's design, which has `count` rows. */
sonde_status sonde_estimation_test_cheaper(sonde_estimation *estimation, const sonde_request *request, size_t count,
                                           sonde_error *error);

/* Before threads share the estimation: makes the Jacobians, where its own surrogate has not needed them. */
sonde_status sonde_estimation_linearize(sonde_estimation *estimation, sonde_pool *pool, sonde_error *error);

sonde_surrogate_maker sonde_surrogate_open, sonde_referee_open;

sonde_status sonde_estimate_design(const sonde_estimation *estimation, const sonde_request *request, sonde_pool *pool,
                                   sonde_estimate *estimate, sonde_error *error);

/* ---- Scores that owe nothing to the samples that a design was chosen on ---- */

enum { SONDE_MOST_FOLDS = 2 };

/* How an estimator keeps the samples of a search apart from those of its score. */
typedef struct {
  size_t folds; /* a design is chosen again on each of so many halves, and those are scored in its place */
  sonde_subset search, score; /* of a plan, where there are no folds */
  bool by_surrogate;          /* a study scores with the surrogate itself, on a second sample or on a half */
  bool sampled;               /* false if no value rests on samples at all */
} sonde_validation;

sonde_validation sonde_estimator_validation(const sonde_estimator_type *type);

/* The request's design was chosen on all samples. After it come a row for each fold, chosen on half 1 and on half 2. */
sonde_status sonde_estimate_chosen(const sonde_estimation *estimation, sonde_request request, sonde_pool *pool,
                                   sonde_estimate *estimate, sonde_error *error);
