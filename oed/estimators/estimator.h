/* The interface of every estimator. It scores a design, with an error, and offers searches a surrogate: a cheaper form
   of the objectives, with a gradient. table.h lists the estimators, and chooses among them. */
#pragma once

#include <math.h>

#include "oed/estimators/estimate.h"
#include "oed/inference/linearization.h"
#include "oed/inference/posterior.h"
#include "oed/problem/resampling.h"
#include "oed/support/monitor.h"

typedef struct sonde_estimator_type sonde_estimator_type;

/* Each estimator serves one kind of question. */
typedef enum { SONDE_KNOWN_FLOW, SONDE_UNCERTAIN_FLOW, SONDE_SCENARIOS } sonde_question;

/* An estimator applied to one problem. Threads may share it. */
typedef struct {
  sonde_problem problem;
  const sonde_estimator_type *type;
  const sonde_estimator_type *cheaper; /* may take its place where it proves accurate; or NULL */
  sonde_options options;
  uint64_t seed;
  double effort; /* for one design that is scored alone */
  sonde_monitor *monitor;
  sonde_posterior posterior;
  sonde_jacobians jacobians; /* have no draws until they are needed */
  const double *scales;      /* Q: by which the predictions have been divided; or NULL */
  sonde_question question;   /* Scenarios have no posterior. */
  sonde_groups sites;        /* of a plan; or none... */
  sonde_jacobians by_site;   /* ...and the Jacobians for designs that buy whole ones */
} sonde_estimation;

/* The objectives to estimate, and on which samples. A surrogate takes the first four members alone. */
typedef struct {
  const sonde_objective *objectives;
  size_t count;
  sonde_subset subset;
  const sonde_options *options; /* in place of the estimation's; or NULL */
  const double *design;         /* all that is measured */
  double effort;                /* of a sampler: 1 takes a few seconds of one core, unless less reaches its aim */
  bool with_stds;
  bool by_site; /* of a surrogate: its designs buy whole sites */
} sonde_request;

/* It belongs to a pool, and serves one caller at a time. */
typedef struct {
  /* Writes a value for each objective. Unless NULL, `root_gradient` gets the first one's derivatives by the design's
     square roots, and `ess` is set where anything is sampled. */
  sonde_status (*evaluate)(void *content, const double *design, double *values, double *root_gradient, sonde_ess *ess,
                           sonde_error *error);
  void (*smooth)(void *content, double smoothing); /* changes the first objective's δ */
  void *content;
  const char *kernel; /* of the paper's estimator; or NULL */
  bool averaged;      /* over many draws or data sets, so that more of them would make it more accurate */
  bool costly;        /* a search should begin on fewer samples, in lower precision */
  bool singular;      /* its derivative by a weight does not exist at 0 */
} sonde_surrogate;

typedef sonde_status sonde_surrogate_maker(const sonde_estimation *estimation, const sonde_request *request,
                                           sonde_pool *pool, sonde_surrogate *surrogate, sonde_error *error);

/* Only table.c reads the members after the first three. */
struct sonde_estimator_type {
  const char *name;
  const char *gradient;    /* the name of the method that its surrogate uses */
  const char *description; /* completes "The estimator is NAME, which" */
  const char *alias;       /* a name that it takes over where that estimator does not apply; or NULL */

  /* NULL if it applies, and otherwise what it needs. It may accept more where a user has `named` it. */
  const char *(*needs)(const sonde_estimation *estimation, bool named);

  /* NULL if it holds at any precision. Otherwise it checks the request's design, which has `count` rows. */
  sonde_status (*is_accurate)(const sonde_estimation *estimation, const sonde_request *request, size_t count,
                              bool *accurate, sonde_error *error);

  /* The value of `detect` is set afterward. The result belongs to the pool, and does not depend on the threads. */
  sonde_status (*estimate)(const sonde_estimation *estimation, const sonde_request *request, sonde_pool *pool,
                           sonde_estimate *estimate, sonde_error *error);

  sonde_surrogate_maker *open_surrogate; /* NULL for the Gaussian approximation */
  sonde_surrogate_maker *open_referee;   /* ranks the few best plans, without a gradient; NULL for the surrogate */

  bool regresses;     /* its Gaussian approximation is the regression on the runs, even beside a forward model */
  bool reweights;     /* a forecast from samples alone is to weight them, however few keep any weight */
  bool exact;         /* it draws no samples */
  size_t folds;       /* 2 if a design is scored by cross-fitting: chosen on each half, and scored on the other */
  size_t search_half; /* 1 if it scores on the stored samples, so that half are held out of a search for plans */
  sonde_question serves;
};

static inline const char *sonde_needs_forward_model(const sonde_estimation *estimation, bool named)
{
  (void)named;
  return estimation->posterior.model.D ? NULL : "a forward map from `sonde simulate`, and there is no forward map";
}

/* For an estimate's diagnostics. */
static inline double sonde_model_error(const sonde_problem *problem, const double *design)
{
  double largest = 0;
  for (size_t k = 0; problem->forward.errors && k < problem->samples.candidate_count; k++)
    largest = fmax(largest, problem->forward.errors[k] * sqrt(design[k]) / problem->samples.noise_std[k]);
  return largest;
}
