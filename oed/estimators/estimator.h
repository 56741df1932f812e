/* One interface to every estimator. A *method* searches on a guide, which is cheap and has gradients, and scores with
   an estimator that reports its error. An *analyst* is a method applied to what is known of one regime. */
#pragma once

#include "oed/estimators/estimate.h"
#include "oed/inference/posterior.h"

/* Some of the samples, or of the draws that stand for them. Zero means all. */
typedef struct {
  size_t half;       /* 1 or 2 */
  uint64_t resample; /* of those: its number, from 1 */
  size_t most;       /* where that many are enough */
} sonde_subset;

typedef struct {
  const char *estimator; /* a method's name; "auto" or NULL for a choice */
  bool scaled;           /* each prediction is divided by its spread under what is installed */
  sonde_options options;
  uint64_t seed;
  double effort; /* multiplies a sampler's work; 0 stands for 1 */
  bool decides;  /* some objective is about thresholds */
  sonde_monitor *monitor;
} sonde_preference;

enum { SONDE_FEWEST_RUNS = 8 }; /* for a method that holds some out */

typedef struct sonde_estimation sonde_estimation;

typedef enum { SONDE_FROM_SAMPLES, SONDE_FROM_MAP, SONDE_FROM_JACOBIAN } sonde_footing;

typedef struct {
  const char *name, *surrogate; /* the second is that of the method whose gradient it uses */
  sonde_footing footing;
  bool reweights; /* it is the paper's estimator, which is its own guide */
  bool judges;    /* it is quick enough to choose among the guide's plans */
  bool holds_out; /* it scores on its guide's samples, so two designs chosen on halves score its own */
  sonde_status (*appraise)(const sonde_estimation *, sonde_subset, const sonde_request *, sonde_pool *,
                           sonde_estimate *, sonde_error *);
} sonde_estimator_type;

/* Threads may share one. */
struct sonde_estimation {
  sonde_problem problem;
  const sonde_estimator_type *method;
  sonde_options options;
  uint64_t seed;
  double effort;                    /* for one design that is scored alone */
  const sonde_posterior *posterior; /* unless errors are plain, nothing has been read and no threshold matters */
  sonde_ensemble ensemble;          /* where there are samples */
  sonde_jacobians
      jacobians;  /* of the Jacobian, else of the map, else of all samples; `draws` is 0 until they are needed */
  double *scales; /* Q: by which the predictions have been divided; or NULL */
  sonde_monitor *monitor;
  sonde_pool pool;
};

/* Whether the paper's likelihood and prior serve, so that no belief is needed. */
bool sonde_knowledge_is_plain(const sonde_problem *problem, bool decides);

/* Refuses a method that the knowledge cannot serve. The analyst starts zeroed, but for its scales and pool; close it
   even if this fails. */
sonde_status sonde_analyst_open(const sonde_problem *problem, const sonde_estimator_type *method,
                                const sonde_preference *preference, sonde_estimation *estimation, sonde_error *error);
void sonde_analyst_close(sonde_estimation *estimation);

/* Before threads share the analyst: makes the tangents, which every method but the paper's has already. */
sonde_status sonde_analyst_linearize(sonde_estimation *estimation, sonde_error *error);

/* Writes all that is measured: the design, with what is installed in place of its own entries there. */
double *sonde_design_complete(const sonde_estimation *estimation, const double *design, double *total);

/* Scales a design to sum to 1 over the candidates that are not installed; NULL stands for the uniform one. */
double *sonde_design_normalize(const sonde_estimation *estimation, const double *design, double *shares);

/* The samples of a portion, whose new weights belong to the pool; and its runs. */
sonde_status sonde_analyst_samples(const sonde_estimation *estimation, sonde_subset subset, sonde_pool *pool,
                                   sonde_samples *samples, sonde_error *error);
sonde_ensemble sonde_analyst_runs(const sonde_estimation *estimation, sonde_subset subset, sonde_pool *pool);
