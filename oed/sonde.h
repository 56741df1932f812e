/* Sonde's library for risk-aware, goal-oriented Bayesian optimal experimental design.

   Given samples of what K candidate sensors would read and of Q predictions, it estimates how much uncertainty a design
   leaves in the predictions, and finds the design that leaves least. The method is that of Jakeman, White, van Bloemen
   Waanders, Kouri and Alexanderian, "Risk-Aware Goal-Oriented Bayesian Optimal Experimental Design".

   A design is K numbers ≥ 0: candidate k measures with precision design[k] / noise_std[k]². Weights that sum to 1
   share out one measurement; whole numbers are counts of measurements. Lower objective values are better.

   Matrices are row-major, one sample a row. The library keeps no global state, reads no files and prints nothing.
   It uses OpenMP threads, and its results do not depend on their number. An estimator serves one caller at a time. */
#ifndef SONDE_H
#define SONDE_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define SONDE_API __attribute__((visibility("default")))
#else
#define SONDE_API
#endif

/* ---- Errors: a call that fails leaves a sentence for the user in its last argument, which may be NULL. ---- */

typedef enum { SONDE_OK = 0, SONDE_FAILED = 1, SONDE_BAD_INPUT = 2 } sonde_status;

typedef struct {
  char message[1024];
} sonde_error;

/* ---- Objectives ---- */

/* The last two are chances about thresholds, which the estimator below does not know. Their data risk is the mean. */
typedef enum {
  SONDE_DEVIATION_STD,
  SONDE_DEVIATION_ENTROPIC,
  SONDE_DEVIATION_AVAR,
  SONDE_DEVIATION_EXCEED,
  SONDE_DEVIATION_DETECT
} sonde_deviation_kind;
typedef enum { SONDE_RISK_MEAN, SONDE_RISK_AVAR, SONDE_RISK_ENTROPIC, SONDE_RISK_SAFETY } sonde_risk_kind;

typedef struct {
  sonde_deviation_kind kind;
  double parameter; /* λ, α, or the weight of a missed exceedance */
} sonde_deviation;

typedef struct {
  sonde_risk_kind kind;
  double parameter; /* α, λ or c */
} sonde_risk;

typedef struct {
  bool kl;                   /* minus the expected information gain; the three levels are then ignored */
  sonde_deviation deviation; /* level 1: the spread of one prediction's posterior */
  sonde_risk receptor_risk;  /* level 2: over the predictions */
  sonde_risk data_risk;      /* level 3: over the data that may be seen */
  double smoothing;          /* δ of the smoothed AVaR, or 0 for the exact one */
} sonde_objective;

/* Reads "U1" to "U6", "KL" or "deviation/receptor-risk/data-risk", such as "std/avar:0.9/mean"; or
   "exceed", "exceed:WEIGHT" or "detect", each with an optional "/receptor-risk". Smoothing is 0. */
SONDE_API sonde_status sonde_objective_parse(const char *spec, sonde_objective *objective, sonde_error *error);

/* ---- The estimator ---- */

/* Weights may be NULL for uniform ones. Otherwise they are ≥ 0 and not all 0, and are scaled to sum to 1. */
typedef struct {
  size_t candidate_count;           /* K */
  size_t receptor_count;            /* Q */
  size_t outer_count;               /* M: data sets */
  size_t inner_count;               /* N: prior samples, reweighted into each data set's posterior */
  const double *noise_std;          /* K */
  const double *outer_observations; /* M × K, free of noise */
  const double *outer_noise;        /* M × K, standard normal */
  const double *inner_observations; /* N × K, free of noise */
  const double *inner_predictions;  /* N × Q */
  const double *outer_weights;      /* M */
  const double *inner_weights;      /* N */
  const double *receptor_weights;   /* Q */
} sonde_samples;

/* Zero asks for the default of each. */
typedef struct {
  const char *kernel; /* "avx512", "avx2", "portable" or "plain"; by default the fastest that the processor runs */
  double tolerance;   /* > 0: the relative error allowed in low-rank forms of the samples; < 0: never use them.
                         By default they serve only beyond 128 candidates, at 1e-7. */
} sonde_options;

/* The effective number of inner samples behind a data set's posterior, over the data sets. */
typedef struct {
  double min, median;
} sonde_ess;

/* Below this median effective sample size, values are too hopeful to trust. */
#define SONDE_LOW_ESS 20.0

typedef struct sonde_estimator sonde_estimator;

/* Prepares `count` objectives, which then share the work of each evaluation. Both structures are copied, but the
   samples' arrays are borrowed until the estimator is destroyed. `options` may be NULL. An estimator made inside an
   OpenMP parallel region runs on one thread. */
SONDE_API sonde_status sonde_estimator_create(const sonde_samples *samples, const sonde_objective *objectives,
                                              size_t count, const sonde_options *options, sonde_estimator **estimator,
                                              sonde_error *error);
SONDE_API void sonde_estimator_destroy(sonde_estimator **estimator);

/* The name of the kernel in use: a string that lives for ever. */
SONDE_API const char *sonde_estimator_kernel(const sonde_estimator *estimator);

/* Writes one value per objective. `ess` may be NULL. */
SONDE_API sonde_status sonde_estimator_values(sonde_estimator *estimator, const double *design, double *values,
                                              sonde_ess *ess, sonde_error *error);

/* The value of objective number `index`, and its K derivatives by √design[k]. The derivative by design[k] itself is
   root_gradient[k] / (2 √design[k]), and does not exist at 0. `ess` may be NULL. */
SONDE_API sonde_status sonde_estimator_gradient(sonde_estimator *estimator, size_t index, const double *design,
                                                double *value, double *root_gradient, sonde_ess *ess,
                                                sonde_error *error);

/* ---- The optimiser ---- */

typedef struct {
  double value; /* of the objective as given: with exact AVaR where its smoothing is 0 */
  sonde_ess ess;
  size_t evaluations;
  bool converged;
  const char *kernel; /* a string that lives for ever */
} sonde_optimum;

/* Finds the K weights, summing to 1, that minimise the objective, from `start` or, where that is NULL, from the uniform
   design. Not converging is no error: `weights` is then the best design seen. */
SONDE_API sonde_status sonde_optimize(const sonde_samples *samples, const sonde_objective *objective,
                                      const sonde_options *options, const double *start, double *weights,
                                      sonde_optimum *optimum, sonde_error *error);

#ifdef __cplusplus
}
#endif
#endif
