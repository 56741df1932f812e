/* Linear models of standard normal parameters, under which every posterior is normal: an observation model's Jacobians
   at many draws (the Laplace approximation), or the regression on an ensemble (as in the ensemble Kalman filter). */
#pragma once

#include "oed/problem/ensemble.h"
#include "oed/problem/observation.h"

/* J has a row of D slopes for each candidate, over its noise, and then for each receptor. Either table may be NULL. */
typedef struct {
  size_t K, Q, D, draws;
  double *slopes;    /* draws × (K + Q) × D: J */
  double *products;  /* draws × K × (K + Q): the first rows of J Jᵀ */
  double *variances; /* draws × Q: the rest of its diagonal */
  bool of_ensemble;
  bool vague; /* it has slopes, and some are so large that their products would lose the noise to round-off */

  /* Or NULL. Some parameters are biases, about which information is worth nothing. */
  double *nuisance;    /* draws × K: what a reading would tell of its site's bias, if all else were known */
  const size_t *sites; /* K: the first candidate with the same bias */

  /* Or NULL. The K rows are components of the readings of so many candidates, and each takes its leader's amount. */
  const size_t *leaders;
  size_t candidate_count;
} sonde_jacobians;

/* Candidates that every design gives equal amounts, within each group. */
typedef struct {
  size_t count;
  const size_t *of;
  double tolerance; /* the information that each group may lose, in units of the prior's */
} sonde_groups;

/* The same model with fewer rows, where that is worth it, but with no account of the biases' nuisance. */
sonde_status sonde_jacobians_group(const sonde_jacobians *t, const sonde_groups *groups, sonde_pool *pool,
                                   sonde_jacobians *grouped, sonde_error *error);

/* For further readings at `count` candidates, or at all where that list is NULL, given the readings so far. It takes
   fewer draws than the table has where they would not fit 128 MB. The arrays belong to the pool. */
sonde_status sonde_linearize(const sonde_observation_model *model, size_t count, const size_t *candidates,
                             sonde_parameter_table table, sonde_pool *pool, sonde_jacobians *jacobians,
                             sonde_error *error);
sonde_status sonde_linearize_ensemble(const sonde_ensemble *ensemble, sonde_pool *pool, sonde_jacobians *jacobians,
                                      sonde_error *error);

/* The linear forward model that has an ensemble's mean and covariance. It belongs to the pool. */
sonde_status sonde_ensemble_fit(const sonde_ensemble *ensemble, sonde_pool *pool, sonde_forward_model *forward,
                                sonde_error *error);

/* Draws from the prior or, where the model is normal, from its posterior, in antithetic pairs about the mean. */
sonde_status sonde_draw_parameters(const sonde_observation_model *model, size_t count, sonde_draw draw,
                                   sonde_pool *pool, sonde_draws *draws, sonde_error *error);
