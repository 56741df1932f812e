#include "oed/inference/posterior.h"

#include <math.h>

enum { MOST_DRAWS = 8192, FEWEST_DRAWS = 1024, ROOM = 1 << 23 };

size_t sonde_posterior_size(const sonde_problem *problem)
{
  const size_t widest =
      sonde_max(problem->samples.candidate_count + problem->samples.receptor_count, problem->parameter_count);
  return sonde_min(sonde_max(ROOM / widest / 2 * 2, FEWEST_DRAWS), MOST_DRAWS);
}

static sonde_status check_measurements(const sonde_problem *problem, sonde_error *error)
{
  for (const sonde_measurement *m = problem->measurements; m < problem->measurements + problem->measurement_count; m++)
    if (m->candidate >= problem->samples.candidate_count || !isfinite(m->value))
      return sonde_fail(error, SONDE_BAD_INPUT, "reading %zu needs a candidate's number and a finite value",
                        (size_t)(m - problem->measurements) + 1);
  return SONDE_OK;
}

static sonde_status open_survey(const sonde_problem *problem, sonde_pool *pool, sonde_observation_model *s,
                                sonde_error *error)
{
  const size_t K = problem->samples.candidate_count, past = problem->posterior.count ? problem->measurement_count : 0;
  *s = (sonde_observation_model){K, problem->samples.receptor_count,
                                 problem->jacobian ? problem->parameter_count : problem->map.parameter_count,
                                 .jacobian = problem->jacobian, .means = problem->means};
  if (!problem->jacobian) s->map = problem->map;
  s->instruments = sonde_instruments_resolve(&problem->instruments, K, problem->samples.noise_std, pool, &s->sites);
  return sonde_observation_add_readings(s, past, problem->measurements, problem->installed, pool, error);
}

static sonde_status list_outputs(size_t count, const double *outputs, sonde_pool *pool, sonde_ensemble *runs,
                                 sonde_error *error)
{
  const size_t K = runs->candidate_count, width = K + runs->receptor_count;
  runs->count = count;
  runs->readings = sonde_pool_take(pool, count, 1, sizeof(double *));
  runs->predictions = sonde_pool_take(pool, count, 1, sizeof(double *));
  runs->weights = sonde_pool_probabilities(pool, count, NULL);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < count; n++) runs->predictions[n] = (runs->readings[n] = outputs + n * width) + K;
  return SONDE_OK;
}

static sonde_status run_model(const sonde_problem *problem, uint64_t seed, sonde_pool *pool, sonde_posterior *b,
                              sonde_error *error)
{
  const sonde_observation_model *s = &b->model;
  const size_t count = problem->posterior.count ? problem->posterior.count : sonde_posterior_size(problem);
  double *outputs = sonde_pool_doubles(pool, count, s->K + s->Q);
  double *drawn = sonde_pool_doubles(pool, problem->posterior.count ? 0 : count, sonde_observation_width(s));
  if (pool->failed) return sonde_out_of_memory(error);
  b->parameters = problem->posterior.count ? problem->posterior.parameters : drawn;
  if (!problem->posterior.count)
    sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){seed, SONDE_STREAM_ENSEMBLE, 0}, 0, count, 0,
                       sonde_observation_width(s), drawn);
  if (!problem->posterior.count && sonde_observation_is_normal(s))
    SONDE_TRY(sonde_condition_normal(s, count, drawn, error));
  sonde_survey_evaluate(s, count, b->parameters, 0, outputs, pool);
  return list_outputs(count, outputs, pool, &b->runs, error);
}

static sonde_status take_runs(const sonde_problem *problem, uint64_t seed, sonde_pool *pool, sonde_posterior *b,
                              sonde_error *error)
{
  const sonde_observation_model *s = &b->model;
  const sonde_draws *posterior = &problem->posterior;
  sonde_ensemble *runs = &b->runs;
  SONDE_TRY(posterior->outputs
                ? list_outputs(posterior->count, posterior->outputs, pool, runs, error)
                : sonde_ensemble_gather(&problem->samples, problem->outer_predictions, pool, runs, error));
  if (posterior->weights) {
    if (posterior->count != runs->count)
      return sonde_fail(error, SONDE_BAD_INPUT, "the posterior is that of other samples");
    runs->count = 0;
    for (size_t n = 0; n < posterior->count; n++) {
      runs->readings[runs->count] = runs->readings[n];
      runs->predictions[runs->count] = runs->predictions[n];
      runs->weights[runs->count] = posterior->weights[n];
      runs->count += posterior->weights[n] > 1e-12 / (double)posterior->count;
    }
  }
  double *biases = sonde_pool_doubles(pool, runs->count, s->sites);
  if (!biases) return sonde_out_of_memory(error);
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){seed, SONDE_STREAM_ENSEMBLE, 0}, 0, runs->count, 0, s->sites,
                     biases);
  for (size_t n = 0; n < runs->count && s->sites; n++)
    sonde_biases_condition(s->instruments, s->past_count, s->past, runs->readings[n], biases + n * s->sites);
  b->parameters = biases;
  return SONDE_OK;
}

static sonde_status add_instruments(sonde_posterior *b, sonde_pool *pool, sonde_error *error)
{
  const sonde_observation_model *s = &b->model;
  const size_t count = b->runs.count, judged = sonde_min(count, FEWEST_DRAWS);
  double *noise = sonde_pool_doubles(pool, s->K, 1), *biased = sonde_pool_doubles(pool, s->sites ? count : 0, s->K);
  b->seen = b->runs;
  b->seen.noise_std = noise;
  if (s->sites) b->seen.readings = sonde_pool_take(pool, count, 1, sizeof(double *));
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t n = 0; n < count && s->sites; n++) {
    b->seen.readings[n] = biased + n * s->K;
    for (size_t k = 0; k < s->K; k++)
      biased[n * s->K + k] =
          b->runs.readings[n][k] +
          s->instruments[k].bias * sonde_observation_bias(s, k, b->parameters + n * sonde_observation_width(s));
  }
  for (size_t k = 0; k < s->K; k++) {
    double precision = 0, total = 0;
    for (size_t n = 0; n < judged; n++) {
      precision +=
          b->runs.weights[n] * sonde_instrument_information(&s->future[k], s->future[k].limit, b->runs.readings[n][k]);
      total += b->runs.weights[n];
    }
    noise[k] = fmin(1 / sqrt(precision / total), 1e100);
  }
  return SONDE_OK;
}

sonde_status sonde_posterior_create(const sonde_problem *problem, uint64_t seed, sonde_pool *pool, sonde_posterior *b,
                                    sonde_error *error)
{
  const size_t Q = problem->samples.receptor_count;
  *b = (sonde_posterior){.runs = {problem->samples.candidate_count, Q, .noise_std = problem->samples.noise_std},
                         .thresholds = problem->thresholds,
                         .chances = sonde_pool_doubles(pool, Q, 1)};
  SONDE_TRY(check_measurements(problem, error));
  SONDE_TRY(open_survey(problem, pool, &b->model, error));
  SONDE_TRY((b->model.D ? run_model : take_runs)(problem, seed, pool, b, error));
  for (size_t j = 0; j < Q; j++) {
    const double threshold = b->thresholds ? b->thresholds[j] : NAN;
    b->chances[j] = isnan(threshold) ? NAN : 0;
    for (size_t n = 0; n < b->runs.count; n++)
      b->chances[j] += b->runs.weights[n] * (b->runs.predictions[n][j] > threshold);
  }
  return add_instruments(b, pool, error);
}
