/* A survey is a model, its instruments and what they have read. Its parameters are standard normal: the model's D, and
   then one for each site with a bias. */
#pragma once

#include "oed/inference/linearization.h"
#include "oed/problem/likelihood.h"
#include "oed/problem/source_map.h"

/* It borrows the model, which is a map or else linear. Samples alone have neither, and D is 0. */
typedef struct {
  size_t K, Q, D, sites;
  sonde_source_map map;
  const double *jacobian, *means;      /* (K + Q) × D; and K + Q, or NULL */
  const sonde_instrument *instruments; /* as they have read */
  const sonde_instrument *future;      /* and as they will */
  size_t past_count;
  const sonde_tally *past; /* sorted, and one for each measurement */
} sonde_observation_model;

static inline size_t sonde_observation_width(const sonde_observation_model *model)
{
  return model->D + model->sites;
}

static inline double sonde_observation_bias(const sonde_observation_model *model, size_t candidate,
                                            const double *parameters)
{
  const size_t site = model->instruments[candidate].site;
  return site == SONDE_NO_BIAS ? 0 : parameters[model->D + site];
}

/* Adds the readings to a survey that has none. An installed candidate that has been read is not counted a second time.
   `installed` may be NULL. */
sonde_status sonde_observation_add_readings(sonde_observation_model *model, size_t count,
                                            const sonde_measurement *measurements, const double *installed,
                                            sonde_pool *pool, sonde_error *error);

/* Whether its posteriors are normal. */
bool sonde_observation_is_normal(const sonde_observation_model *model);

/* Writes the outputs from number `first` on, for rows of parameters. The pool is scratch, and is marked if that runs
   out. */
void sonde_survey_evaluate(const sonde_observation_model *model, size_t count, const double *parameters, size_t first,
                           double *outputs, sonde_pool *pool);

/* The normal posteriors at rows of parameters, for further readings at some candidates, or at all if that is NULL.
   There may be fewer draws than asked for. */
sonde_status sonde_linearize(const sonde_observation_model *model, size_t count, const size_t *candidates, size_t draws,
                             const double *parameters, sonde_pool *pool, sonde_jacobians *jacobians,
                             sonde_error *error);

/* For a normal survey: turns rows of draws from the prior into draws from the posterior, in opposite pairs about its
   mean. */
sonde_status sonde_condition_normal(const sonde_observation_model *model, size_t count, double *parameters,
                                    sonde_error *error);

/* Gives a survey of samples alone the linear model that has their mean and covariance. It belongs to the pool. */
sonde_status sonde_survey_fit(const sonde_ensemble *ensemble, sonde_pool *pool, sonde_observation_model *model,
                              sonde_error *error);
