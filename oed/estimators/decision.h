/* The objectives about thresholds: `exceed` is the Bayes risk of classifying a prediction as over or under (Berger,
   1985), and `detect` the chance that no reading reaches its detection limit. Each has a chance for every receptor, and
   takes its risk over those. */
#pragma once

#include "oed/inference/gaussian.h"
#include "oed/inference/posterior.h"
#include "oed/risk/objective.h"

/* It serves one caller at a time. */
typedef struct {
  const sonde_posterior *posterior;
  sonde_deviation kind;
  sonde_levels *levels;
  double *weights;          /* Q: 0 for a receptor that has no part in it */
  double *chances, *slopes; /* Q: each one's, and the risk's derivatives by them */
  sonde_atom *atoms;
  sonde_ensemble runs;   /* for `detect`: those that exceed a threshold... */
  double *totals;        /* ...by receptor, their weight... */
  double *misses;        /* ...by candidate and run, the chance that one reading is below its limit... */
  double *unseen;        /* ...by run, that all of the last design's are... */
  double *seeds, *pulls; /* ...by receptor and run, its share of that weight; and scratch, by run */
} sonde_decision;

/* `runs` are some of the posterior's `seen`. The arrays belong to the pool. */
sonde_status sonde_decision_open(const sonde_posterior *posterior, const sonde_ensemble *runs,
                                 const sonde_objective *objective, const double *receptor_weights, sonde_pool *pool,
                                 sonde_decision *decision, sonde_error *error);

/* The risk over the chances as they stand. It sets the slopes. */
double sonde_decision_risk(sonde_decision *decision);

/* The expected loss of the best classification, where a threshold is exceeded with that chance. */
static inline double sonde_classification_loss(double miss_weight, double chance)
{
  return miss_weight * chance < 1 - chance ? miss_weight * chance : 1 - chance;
}

/* Its mean over the data, for a normal prediction whose threshold is `score` standard deviations above its mean, and
   which keeps that share of its standard deviation. *slope is the derivative by the share. */
double sonde_classification_loss_normal(double miss_weight, double score, double share, double *slope);

/* From the chances and losses of data sets, sets × Q, to the value and their influence values. It overwrites the
 * losses. */
double sonde_decision_conclude(sonde_decision *decision, size_t sets, const double *chances, double *losses,
                               double *influence);

/* For `detect`. A fraction of a measurement is the chance that it is made. The gradient may be NULL. */
double sonde_detection_value(sonde_decision *decision, const double *design, double *root_gradient);

/* After that: adds the runs' influence values into `count` groups. */
void sonde_detection_influence(const sonde_decision *decision, size_t count, double *influence);

/* The objective exceed under normal posteriors, with its gradient. A prediction is taken as a rising function of a
   normal variable, which keeps the same share of its standard deviation as the prediction does at draws near its
   threshold. */

typedef struct {
  const sonde_jacobians *jacobians;
  size_t draws;
  double *scores; /* Q: of the thresholds */
  double *focus;  /* draws × Q: each draw's weight for each receptor */
  double *seeds;  /* the same: derivatives by the variances */
} sonde_exceedance;

/* The Jacobians are those at the posterior's first draws. `weights` may be NULL. The arrays belong to the pool. */
sonde_status sonde_exceedance_open(const sonde_posterior *posterior, const sonde_jacobians *jacobians, size_t draws,
                                   const double *weights, sonde_pool *pool, sonde_exceedance *c, sonde_error *error);

/* At the design that the normal posteriors have just taken. The gradient may be NULL. */
double sonde_exceedance_value(const sonde_exceedance *c, sonde_gaussian *normal, sonde_decision *decision,
                              double *root_gradient);

/* The normal score of a receptor's threshold, from the draws that exceed it. */
double sonde_threshold_score(const sonde_posterior *posterior, size_t receptor);
