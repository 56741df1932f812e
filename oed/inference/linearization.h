/* Linear models of standard normal parameters: a Jacobian, the regression of an ensemble, or a forward map's
   derivatives at many draws from its prior. A posterior under each of them is normal. */
#pragma once

#include "oed/problem/ensemble.h"
#include "oed/problem/source_map.h"

/* J has a row of D slopes for each candidate, over its noise, and then for each receptor. Either table may be NULL. */
typedef struct {
  size_t K, Q, D, draws;
  double *slopes;    /* draws × (K + Q) × D: J */
  double *products;  /* draws × K × (K + Q): the first rows of J Jᵀ */
  double *variances; /* draws × Q: the rest of its diagonal */

  /* Or NULL. Some parameters are biases, about which information is worth nothing. */
  double *nuisance;    /* draws × K: what a reading would tell of its site's, were all else known */
  const size_t *sites; /* K: the first candidate with the same bias */
} sonde_jacobians;

/* Zeroed, for `draws`, or for fewer where those would not fit 128 MB. The pool is marked if memory runs out. */
sonde_jacobians sonde_tangents_make(size_t K, size_t Q, size_t D, size_t draws, sonde_pool *pool);

/* Takes in the columns of J from `first` on, given as (K + Q) × count. */
void sonde_tangents_add(const sonde_jacobians *t, size_t draw, size_t first, size_t count, const double *columns);

/* The arrays belong to the pool. A Jacobian is (K + Q) × D, in the outputs' own units. */
sonde_status sonde_tangents_of_jacobian(size_t K, size_t Q, size_t D, const double *jacobian, const double *noise_std,
                                        sonde_pool *pool, sonde_jacobians *jacobians, sonde_error *error);
sonde_status sonde_linearize_ensemble(const sonde_ensemble *ensemble, sonde_pool *pool, sonde_jacobians *jacobians,
                                      sonde_error *error);

/* At the first rows of a table of parameters: `draws` of them, or fewer where those would not fit 128 MB. Without noise
 * levels, they are 1. */
sonde_status sonde_tangents_of_map(const sonde_source_map *map, size_t K, const double *noise_std, sonde_rule rule,
                                   sonde_draw table, size_t draws, sonde_pool *pool, sonde_jacobians *jacobians,
                                   sonde_error *error);
