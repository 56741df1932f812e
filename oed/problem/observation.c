#include "oed/problem/observation.h"

#include <math.h>
#include <string.h>

sonde_status sonde_observation_create(const sonde_problem *problem, size_t count, sonde_pool *pool,
                                      sonde_observation_model *model, sonde_error *error)
{
  const size_t K = problem->samples.candidate_count;
  sonde_instrument *future = sonde_pool_take(pool, K, 1, sizeof *future);
  sonde_tally *tallies = sonde_pool_take(pool, count, 1, sizeof *tallies);
  *model = (sonde_observation_model){K, problem->samples.receptor_count, .forward = problem->forward, .past = tallies};
  model->D = problem->forward.parameter_count, model->past_count = count;
  model->instruments =
      sonde_instruments_resolve(&problem->instruments, K, problem->samples.noise_std, pool, &model->sites);
  if (pool->failed) return sonde_out_of_memory(error);
  model->future = memcpy(future, model->instruments, K * sizeof *future);
  for (size_t i = 0; i < count; i++) {
    const sonde_measurement *m = &problem->measurements[i];
    if (m->candidate >= K || !isfinite(m->value))
      return sonde_fail(error, SONDE_BAD_INPUT, "reading %zu needs a candidate's number and a finite value", i + 1);
    tallies[i] = (sonde_tally){m->candidate, 1, 1, m->value, 0, m->below};
    if (problem->installed && problem->installed[m->candidate] > 0) future[m->candidate].noise = INFINITY;
  }
  sonde_tallies_sort(model->instruments, count, tallies);
  return SONDE_OK;
}

bool sonde_observation_is_normal(const sonde_observation_model *model)
{
  for (size_t k = 0; k < model->K; k++)
    if (model->instruments[k].relative > 0 || isfinite(model->instruments[k].limit)) return false;
  for (size_t i = 0; i < model->past_count; i++)
    if (model->past[i].below) return false;
  return sonde_forward_is_linear(&model->forward);
}

double *sonde_observation_evaluate(const sonde_observation_model *model, size_t count, const double *parameters,
                                   sonde_pool *pool)
{
  double *outputs = sonde_pool_doubles(pool, count, model->K + model->Q);
  pool->failed |= !outputs || !model->forward.operations->evaluate(model->forward.content, count, parameters,
                                                                   sonde_observation_width(model), outputs);
  return pool->failed ? NULL : outputs;
}
