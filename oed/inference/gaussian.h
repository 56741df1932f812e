/* Objectives where every posterior is normal, with their gradients. The data risk runs over the tangents' draws. */
#pragma once

#include "oed/inference/linearization.h"
#include "oed/risk/objective.h"

typedef struct sonde_gaussian sonde_gaussian;

/* Uses the first `draws` of the tangents, which it borrows. Either kind of weights may be NULL. It belongs to the pool,
   and serves one caller at a time. */
sonde_status sonde_gaussian_create(const sonde_jacobians *jacobians, size_t draws, const double *draw_weights,
                                   const double *receptor_weights, const sonde_objective *objectives, size_t count,
                                   sonde_pool *pool, sonde_gaussian **gaussian, sonde_error *error);

/* Writes a value per objective and, unless that is NULL, the first one's derivatives by the design's square roots. */
sonde_status sonde_gaussian_values(sonde_gaussian *gaussian, const double *design, double *values,
                                   double *root_gradient, sonde_error *error);

/* Of the last design: the predictions' variances, draws × Q. An objective that decides is scored as a spread. */
const double *sonde_gaussian_variances(const sonde_gaussian *gaussian);

/* Of the last design: from a function's derivatives by those variances, to those by the design's square roots. */
void sonde_gaussian_pull_back(sonde_gaussian *gaussian, const double *seeds, double *root_gradient);

/* The objectives' levels, whose smoothing may be changed. */
sonde_levels *sonde_gaussian_levels(sonde_gaussian *gaussian);

/* Of the last design: an objective's data risk over the first `draws`, and each one's pull on it. */
double sonde_gaussian_influence(sonde_gaussian *gaussian, size_t index, size_t draws, double *influence);

/* Of the last design: each prediction's standard deviation, averaged over the draws. */
void sonde_gaussian_stds(const sonde_gaussian *gaussian, double *stds);
