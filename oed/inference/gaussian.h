/* The Bayesian alphabetic criteria of linear-Gaussian models (Chaloner and Verdinelli, 1995), with their gradients.
   Each draw of the Jacobians has a normal posterior, and the data risk runs over those draws. */
#pragma once

#include "oed/inference/linearization.h"
#include "oed/risk/objective.h"

/* Callers may read the variances, and change the levels' smoothing. The rest is private. */
typedef struct {
  const sonde_jacobians *t;
  size_t draws, count;
  sonde_levels *levels;
  double *variances; /* draws × Q: the predictions', at the last design */
  double *weights, *seeds, *values,
      *gradients; /* by draw; the last two for each objective, and each active candidate */
  sonde_atom *atoms;
  size_t *active, active_count;
  double *roots;
  int threads;
  struct sonde_gaussian_workspace *workspaces;
  struct sonde_running_sum *sum; /* or NULL */
  double *informations;          /* by draw, from that */
} sonde_gaussian;

/* Uses the first `draws` of the Jacobians, which it borrows. Either kind of weights may be NULL. It belongs to the
   pool, and serves one caller at a time. */
sonde_status sonde_gaussian_create(const sonde_jacobians *jacobians, size_t draws, const double *draw_weights,
                                   const double *receptor_weights, const sonde_objective *objectives, size_t count,
                                   sonde_pool *pool, sonde_gaussian **gaussian, sonde_error *error);

/* Writes a value per objective and, unless that is NULL, the first one's derivatives by the design's square roots. */
sonde_status sonde_gaussian_values(sonde_gaussian *gaussian, const double *design, double *values,
                                   double *root_gradient, sonde_error *error);

/* Of the last design: from a function's derivatives by the variances, to those by the design's square roots. */
void sonde_gaussian_pull_back(sonde_gaussian *gaussian, const double *seeds, double *root_gradient);

/* Of the last design: an objective's data risk over the first `draws`, and each one's influence value. */
double sonde_gaussian_influence(sonde_gaussian *gaussian, size_t index, size_t draws, double *influence);

/* Of the last design: each prediction's standard deviation, averaged over the draws. */
void sonde_gaussian_stds(const sonde_gaussian *gaussian, double *stds);
