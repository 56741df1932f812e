#include "oed/inference/posterior.h"

#include <math.h>

#include "oed/inference/linearization.h"

enum { MOST_DRAWS = 8192, FEWEST_DRAWS = 1024, ROOM = 1 << 23 };

size_t sonde_posterior_size(const sonde_problem *problem)
{
  const size_t widest = sonde_max(problem->samples.candidate_count + problem->samples.receptor_count,
                                  sonde_forward_is_linear(&problem->forward) ? problem->forward.parameter_count : 0);
  return sonde_min(sonde_max(ROOM / sonde_max(widest, 1) / 2 * 2, FEWEST_DRAWS), MOST_DRAWS);
}

static sonde_status list_outputs(size_t count, const double *outputs, sonde_pool *pool, sonde_ensemble *runs,
                                 sonde_error *error)
{
  const size_t K = runs->candidate_count, width = K + runs->receptor_count;
  *runs = sonde_ensemble_like(*runs, count, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < count; n++) sonde_ensemble_add(runs, outputs + n * width, outputs + n * width + K, 1);
  *runs = sonde_ensemble_normalized(*runs);
  return SONDE_OK;
}

static sonde_status run_model(const sonde_problem *problem, sonde_draw draw, sonde_pool *pool, sonde_posterior *p,
                              sonde_error *error)
{
  sonde_draws draws = problem->posterior;
  if (!draws.count)
    SONDE_TRY(sonde_draw_parameters(&p->model, sonde_posterior_size(problem), draw, pool, &draws, error));
  p->parameters = draws.parameters;
  return list_outputs(draws.count, sonde_observation_evaluate(&p->model, draws.count, draws.parameters, pool), pool,
                      &p->runs, error);
}

static sonde_status take_runs(const sonde_problem *problem, sonde_draw draw, sonde_pool *pool, sonde_posterior *p,
                              sonde_error *error)
{
  const sonde_observation_model *model = &p->model;
  const sonde_draws *draws = &problem->posterior;
  sonde_ensemble *runs = &p->runs;
  SONDE_TRY(draws->outputs ? list_outputs(draws->count, draws->outputs, pool, runs, error)
                           : sonde_ensemble_gather(&problem->samples, problem->outer_predictions, pool, runs, error));
  runs->realization_count = problem->realization_count, runs->realizations = problem->realizations;
  const size_t rows = problem->samples.inner_count + (problem->outer_predictions ? problem->samples.outer_count : 0);
  if (runs->realizations ? runs->count != rows : draws->weights && draws->count != runs->count)
    return sonde_fail(error, SONDE_BAD_INPUT, "the posterior is that of other samples");
  if (draws->weights) runs->count = 0;
  for (size_t n = 0; draws->weights && n < draws->count; n++)
    if (draws->weights[runs->numbers[n]] > 1e-12 / (double)draws->count)
      sonde_ensemble_keep(runs, runs, n, draws->weights[runs->numbers[n]]);
  if (!model->sites) return SONDE_OK;
  double *biases = sonde_pool_doubles(pool, runs->count, model->sites);
  if (!biases) return sonde_out_of_memory(error);
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, draw, 0, runs->count, 0, model->sites, biases);
  for (size_t n = 0; n < runs->count; n++)
    sonde_biases_condition(model->instruments, model->past_count, model->past, runs->readings[n],
                           biases + n * model->sites);
  p->parameters = biases;
  return SONDE_OK;
}

static sonde_status add_instruments(sonde_posterior *p, sonde_pool *pool, sonde_error *error)
{
  const sonde_observation_model *model = &p->model;
  const size_t K = model->K, count = p->runs.count, width = sonde_observation_width(model);
  double *noise = sonde_pool_doubles(pool, K, 1), *biased = sonde_pool_doubles(pool, model->sites ? count : 0, K);
  p->seen = p->runs;
  p->seen.noise_std = noise;
  if (model->sites) p->seen.readings = sonde_pool_take(pool, count, 1, sizeof(double *));
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < count && model->sites; n++) {
    p->seen.readings[n] = biased + n * K;
    for (size_t k = 0; k < K; k++) {
      const sonde_instrument *instrument = &model->instruments[k];
      const double z = instrument->site == SONDE_NO_BIAS ? 0 : p->parameters[n * width + model->D + instrument->site];
      biased[n * K + k] = p->runs.readings[n][k] + instrument->bias * z;
    }
  }
  for (size_t k = 0; k < K; k++) {
    const sonde_instrument *instrument = &model->future[k];
    double precision = 0, total = 0;
    for (size_t n = 0; n < sonde_min(count, FEWEST_DRAWS); n++) {
      precision +=
          p->runs.weights[n] * sonde_instrument_information(instrument, instrument->limit, p->runs.readings[n][k]);
      total += p->runs.weights[n];
    }
    noise[k] = fmin(1 / sqrt(precision / total), SONDE_LARGEST);
  }
  return SONDE_OK;
}

sonde_status sonde_posterior_create(const sonde_problem *problem, bool general, uint64_t seed, sonde_pool *pool,
                                    sonde_posterior *p, sonde_error *error)
{
  const size_t K = problem->samples.candidate_count, Q = problem->samples.receptor_count;
  const sonde_draw draw = {seed, SONDE_STREAM_ENSEMBLE, 0};
  *p = (sonde_posterior){.simplest = !general && !problem->posterior.count,
                         .runs = {K, Q, .noise_std = problem->samples.noise_std},
                         .thresholds = problem->thresholds,
                         .chances = sonde_pool_doubles(pool, Q, 1)};
  SONDE_TRY(sonde_observation_create(problem, problem->posterior.count ? problem->measurement_count : 0, pool,
                                     &p->model, error));
  for (const sonde_instrument *in = p->model.instruments; in < p->model.instruments + K; in++)
    p->simplest &= in->relative == 0 && in->bias == 0 && !isfinite(in->limit);
  SONDE_TRY((p->model.D && !p->simplest ? run_model : take_runs)(problem, draw, pool, p, error));
  for (size_t j = 0; j < Q; j++) {
    const double threshold = p->thresholds ? p->thresholds[j] : NAN;
    p->chances[j] = isnan(threshold) ? NAN : 0;
    for (size_t n = 0; n < p->runs.count && !isnan(threshold); n++)
      p->chances[j] += p->runs.weights[n] * (p->runs.predictions[n][j] > threshold);
  }
  return add_instruments(p, pool, error);
}
