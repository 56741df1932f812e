/* The observation model joins the forward model, the error model and the readings so far. Its parameters are standard
   normal: the forward model's D, and then one for each site with a bias. */
#pragma once

#include "oed/problem/problem.h"

/* Samples alone have no forward model, and D is 0. */
typedef struct {
  size_t K, Q, D, sites;
  sonde_forward_model forward;
  const sonde_instrument *instruments; /* for the readings so far */
  const sonde_instrument *future;      /* for further ones: an installed candidate that has been read takes no more */
  size_t past_count;
  const sonde_tally *past; /* sorted by site, and one for each reading */
} sonde_observation_model;

/* With the first `count` of the problem's readings. The arrays belong to the pool. */
sonde_status sonde_observation_create(const sonde_problem *problem, size_t count, sonde_pool *pool,
                                      sonde_observation_model *model, sonde_error *error);

/* Whether its posteriors are exactly normal. */
bool sonde_observation_is_normal(const sonde_observation_model *model);

static inline size_t sonde_observation_width(const sonde_observation_model *model)
{
  return model->D + model->sites;
}

/* A row of K + Q outputs for each row of parameters, from the pool; or NULL if memory runs out. */
double *sonde_observation_evaluate(const sonde_observation_model *model, size_t count, const double *parameters,
                                   sonde_pool *pool);
