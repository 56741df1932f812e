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

typedef enum { SONDE_OK = 0, SONDE_FAILED = 1, SONDE_BAD_INPUT = 2, SONDE_STOPPED = 3 } sonde_status;

typedef struct {
  char message[1024];
} sonde_error;

/* ---- Objectives ---- */

/* The estimator below knows the first three. The next two are chances about thresholds, whose data risk is the mean.
   The last three are about scenarios, over which their data risk is the mean or AVaR. */
typedef enum {
  SONDE_DEVIATION_STD,
  SONDE_DEVIATION_ENTROPIC,
  SONDE_DEVIATION_AVAR,
  SONDE_DEVIATION_EXCEED,
  SONDE_DEVIATION_DETECT,
  SONDE_DEVIATION_MISSED,
  SONDE_DEVIATION_DELAY,
  SONDE_DEVIATION_IMPACT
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
  sonde_deviation deviation; /* level 1: the uncertainty in one prediction's posterior */
  sonde_risk receptor_risk;  /* level 2: over the predictions */
  sonde_risk data_risk;      /* level 3: over the data that may be seen */
  double smoothing;          /* δ of the smoothed AVaR, or 0 for the exact one */
} sonde_objective;

/* Reads "U1" to "U6", "KL" or "deviation/receptor-risk/data-risk", such as "std/avar:0.9/mean"; or
   "exceed", "exceed:WEIGHT" or "detect", each with an optional "/receptor-risk"; or "missed", "delay" or "impact", each
   with an optional "/avar:LEVEL". Smoothing is 0. */
SONDE_API sonde_status sonde_objective_parse(const char *spec, sonde_objective *objective, sonde_error *error);

/* ---- The paper's estimator. Inquiries, further down, choose among all estimators. ---- */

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

/* Below this median effective sample size, values are biased low. */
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

/* ---- Inquiries. An inquiry is a design problem, of which the program's commands ask the same questions. ---- */

/* What is known of one regime: samples, samples and a forward map, or a linear model. With the last, `samples` gives
   only K, Q, the noise levels and any receptor weights. Zero it first: all but `samples` may be left out. */
typedef struct {
  sonde_samples samples;
  const double *outer_predictions; /* M × Q */

  /* The K readings and then the Q predictions, for D standard normal parameters θ, are response · exp(modes · θ), to
     within root-mean-square errors; or they are means + slopes · θ. */
  size_t parameter_count, node_count;          /* D and P */
  const double *modes, *response, *map_errors; /* P × D, (K + Q) × P and K + Q */
  const double *slopes, *means;                /* (K + Q) × D and K + Q */

  /* Where the true value is c, a reading is c + bias_std z + ε √(noise_std² + noise_relative² c²). Candidates at one
     site share z. NaN stands for none. */
  const double *noise_relative, *detection_limit, *bias_std; /* K */
  const size_t *sites;                                       /* K: numbers below K */
  const double *installed; /* K: measurements that every design has, at candidates that take no more */
  const double *threshold; /* Q */
} sonde_facts;

/* Leaks, each with the candidates that would detect it. Zero it first: the members from `timed` on may be left out. */
typedef struct {
  size_t count, candidate_count; /* N and K */
  const size_t *starts;          /* N + 1: scenario n has the entries from starts[n] to before starts[n + 1] */
  const size_t *candidates;      /* by entry */
  const double *impacts;         /* by entry: the harm, from 0, if that candidate is the first to detect it */
  const double *undetected;      /* N: the harm if none does */
  bool timed;                    /* The harm is the time of the first alarm, as `missed` and `delay` need. */
  const double *exceedances;     /* N: when a receptor first reaches its threshold; negative for never */
  const double *probabilities;   /* N */
  const size_t *realizations;    /* N: each one's flow. Plans are then scored on flows that their search did not use. */
} sonde_scenarios;

/* Zero asks for the default of each. Both functions are called only on the caller's thread. */
typedef struct {
  const char *estimator; /* "auto", or a name that `sonde evaluate --help` lists */
  bool scaled;           /* each prediction is divided by its present standard deviation */
  double effort;         /* multiplies a sampler's work: from 0.01 to 1000 */
  size_t seed;           /* 0 stands for 1 */
  sonde_options options;

  /* Hears of the stage and the share of it that is done, up to twenty times a second. False ends the call with
     SONDE_STOPPED. */
  bool (*progress)(void *context, const char *stage, double share);
  void (*warn)(void *context, const char *sentence); /* hears why a result may be off */
  void *context;
} sonde_settings;

typedef struct {
  double value, standard_error;
  sonde_ess ess;
  const char *estimator; /* the one that ran: a string that lives for ever */
} sonde_answer;

/* What has been measured. Below the limit, the value is that limit. */
typedef struct {
  size_t candidate;
  double value;
  bool below;
} sonde_measurement;

/* Of one prediction. The last is the chance that it exceeds its threshold, or NaN. */
typedef struct {
  double mean, std, q05, q50, q95, exceedance;
} sonde_outlook;

/* What a field crew may do. It buys whole sites, each with one reading at all of its candidates. */
typedef struct {
  double budget;
  size_t site_count;       /* S; 0 where each candidate is a site */
  const size_t *site_of;   /* K: numbers below S */
  const double *cost;      /* S: of one measurement; by default 1 */
  const double *installed; /* S: measurements that are made anyway, besides those of the facts */
  const double *cap;       /* S: the most measurements, installed ones included; 0 forbids a site */
  size_t max_sites;        /* with any measurement; 0 for no limit */
  bool worst;              /* a plan for several regimes minds its worst loss in any, and not the mean one */
} sonde_terms;

/* The same as a list, which later releases can extend. A later entry overrides an earlier one.

   These keys are for SONDE_EVERY_SITE:
     budget, max_sites
     target         asks for the cheapest plan whose value is that or less, within any budget
     target_share   the same, as a share of the present programme's value, such as 1.1
     min_spacing    between a new well and any other
   These may also be for one site:
     cost, installed, cap, forbidden (1 for yes), x, y
     well           a number. Sites that share it are one well's schedules, of which a plan takes one at most.
     existing       1 for a well that needs no drilling. The present programme samples each, as often as it can.
     drill_cost     paid once for any other
     sample_cost    paid, beside any cost, for each of the site's samples
     samples        by default, the number of its candidates */
typedef struct {
  const char *key;
  size_t site;
  double value;
} sonde_constraint;

#define SONDE_EVERY_SITE ((size_t)-1)

/* Where a plan is written: for each regime, K counts with the installed ones, and an answer. Either may be NULL. */
typedef struct {
  double *counts;
  sonde_answer *answers;
} sonde_plan_output;

/* Zero it first. A baseline or a budget of the curve is computed only if it has an output. */
typedef struct {
  size_t site_count; /* as in sonde_terms */
  const size_t *site_of;
  const char *const *site_names; /* for messages; or NULL */
  size_t constraint_count;
  const sonde_constraint *constraints;
  bool worst;
  sonde_plan_output plan, present;        /* the best plan, and what is installed alone */
  sonde_plan_output rounded, kl, uniform; /* the best weights rounded; the best plan for KL; the budget spread evenly */
  size_t curve_count;
  const double *curve_budgets; /* rising */
  const sonde_plan_output *curve;
  sonde_plan_output row;       /* for scenarios, at sites with coordinates: the best evenly spaced row */
  sonde_plan_output programme; /* where wells exist: the present programme */
  double *search_values;       /* by regime, or NULL: the value of its own best plan, on what the search used... */
  double *lower_bounds; /* ...and the least that any plan has there, for scenarios under the mean; otherwise NaN */
} sonde_plan_request;

typedef struct {
  char text[32];
} sonde_site_suffix;

/* Candidates that the facts have installed take no more, so in a plan they form a site apart from the rest of their
   group. This numbers the sites of `count` candidates in that way, in order of appearance. Unless NULL, `suffixes` has
   room for `count`, and gets what follows the group's name in each site's: "" or " (installed)", say. */
SONDE_API sonde_status sonde_sites_split(size_t count, size_t group_count, const size_t *groups,
                                         const double *installed, size_t *site_of, sonde_site_suffix *suffixes,
                                         size_t *site_count, sonde_error *error);

/* Many threads may ask one inquiry at once, except while it is being conditioned. */
typedef struct sonde_inquiry sonde_inquiry;

/* Checks the facts, and borrows their arrays until the inquiry is destroyed. */
SONDE_API sonde_status sonde_inquiry_create(const sonde_facts *facts, sonde_inquiry **inquiry, sonde_error *error);
SONDE_API void sonde_inquiry_destroy(sonde_inquiry **inquiry);

/* An inquiry about leaks, for the objectives missed, delay and impact. It borrows the arrays likewise. */
SONDE_API sonde_status sonde_inquiry_create_scenarios(const sonde_scenarios *scenarios, sonde_inquiry **inquiry,
                                                      sonde_error *error);

/* Gives the number of the flow that each outer and each inner sample comes from, and copies them. Estimates and
   forecasts then hold out whole flows. Call it before any readings are given. */
SONDE_API sonde_status sonde_inquiry_set_realizations(sonde_inquiry *inquiry, const size_t *outer, const size_t *inner,
                                                      sonde_error *error);

/* From `count` runs of a model to samples: picks `outer_count` of them at random for the data sets, and draws their
   noise, outer_count × K. `picked` is set for each run. */
SONDE_API void sonde_runs_split(size_t count, size_t outer_count, size_t candidate_count, size_t seed, bool *picked,
                                double *outer_noise);

/* In the next calls, `settings` may be NULL, and a design's entries at installed candidates are not read. */
SONDE_API sonde_status sonde_inquiry_evaluate(const sonde_inquiry *inquiry, const sonde_objective *objective,
                                              const sonde_settings *settings, const double *design,
                                              sonde_answer *answer, sonde_error *error);

/* Writes the best K weights, which sum to 1. */
SONDE_API sonde_status sonde_inquiry_optimize(const sonde_inquiry *inquiry, const sonde_objective *objective,
                                              const sonde_settings *settings, double *weights, sonde_answer *answer,
                                              sonde_error *error);

/* Finds one plan for `count` regimes with the same candidates. Writes its K counts, installed ones included, and for
   each regime an answer with the plan and, unless `present` is NULL, one without. */
SONDE_API sonde_status sonde_inquiry_plan(const sonde_inquiry *const *inquiries, size_t count,
                                          const sonde_objective *objective, const sonde_terms *terms,
                                          const sonde_settings *settings, double *counts, sonde_answer *planned,
                                          sonde_answer *present, sonde_error *error);

/* The same, with any baselines and a curve of budgets. */
SONDE_API sonde_status sonde_inquiry_plan_request(const sonde_inquiry *const *inquiries, size_t count,
                                                  const sonde_objective *objective, const sonde_plan_request *request,
                                                  const sonde_settings *settings, sonde_error *error);

/* Takes all readings so far, in place of any earlier ones, and later calls start from their posterior. Unless NULL,
   `before` and `after` get Q outlooks, and `surprises` how many standard deviations each reading lies above what the
   others lead to expect. After a failure the inquiry is as it was. */
SONDE_API sonde_status sonde_inquiry_condition(sonde_inquiry *inquiry, const sonde_measurement *readings, size_t count,
                                               const sonde_settings *settings, sonde_outlook *before,
                                               sonde_outlook *after, double *surprises, sonde_error *error);

#ifdef __cplusplus
}
#endif
#endif
