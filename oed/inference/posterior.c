#include "oed/inference/posterior.h"

#include <math.h>

enum { MOST_DRAWS = 8192, FEWEST_DRAWS = 1024, ROOM = 1 << 23 };

size_t sonde_belief_size(const sonde_knowledge *known)
{
  const size_t widest =
      sonde_max(known->samples.candidate_count + known->samples.receptor_count, known->parameter_count);
  return sonde_min(sonde_max(ROOM / widest / 2 * 2, FEWEST_DRAWS), MOST_DRAWS);
}

static sonde_status check_measurements(const sonde_knowledge *known, sonde_error *error)
{
  for (const sonde_measurement *m = known->measurements; m < known->measurements + known->measurement_count; m++)
    if (m->candidate >= known->samples.candidate_count || !isfinite(m->value))
      return sonde_fail(error, SONDE_BAD_INPUT, "reading %zu needs a candidate's number and a finite value",
                        (size_t)(m - known->measurements) + 1);
  return SONDE_OK;
}

static sonde_status open_survey(const sonde_knowledge *known, sonde_pool *pool, sonde_survey *s, sonde_error *error)
{
  const size_t K = known->samples.candidate_count, past = known->posterior.count ? known->measurement_count : 0;
  *s = (sonde_survey){K, known->samples.receptor_count,
                      known->jacobian ? known->parameter_count : known->map.parameter_count,
                      .jacobian = known->jacobian, .means = known->means};
  if (!known->jacobian) s->map = known->map;
  s->instruments = sonde_instruments_resolve(&known->instruments, K, known->samples.noise_std, pool, &s->sites);
  return sonde_survey_take(s, past, known->measurements, known->installed, pool, error);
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

static sonde_status run_model(const sonde_knowledge *known, uint64_t seed, sonde_pool *pool, sonde_belief *b,
                              sonde_error *error)
{
  const sonde_survey *s = &b->survey;
  const size_t count = known->posterior.count ? known->posterior.count : sonde_belief_size(known);
  double *outputs = sonde_pool_doubles(pool, count, s->K + s->Q);
  double *drawn = sonde_pool_doubles(pool, known->posterior.count ? 0 : count, sonde_survey_width(s));
  if (pool->failed) return sonde_out_of_memory(error);
  b->parameters = known->posterior.count ? known->posterior.parameters : drawn;
  if (!known->posterior.count)
    sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){seed, SONDE_STREAM_BELIEF, 0}, 0, count, 0,
                       sonde_survey_width(s), drawn);
  if (!known->posterior.count && sonde_survey_is_normal(s)) SONDE_TRY(sonde_survey_condition(s, count, drawn, error));
  sonde_survey_evaluate(s, count, b->parameters, 0, outputs, pool);
  return list_outputs(count, outputs, pool, &b->runs, error);
}

static sonde_status take_runs(const sonde_knowledge *known, uint64_t seed, sonde_pool *pool, sonde_belief *b,
                              sonde_error *error)
{
  const sonde_survey *s = &b->survey;
  const sonde_draws *posterior = &known->posterior;
  sonde_ensemble *runs = &b->runs;
  SONDE_TRY(posterior->outputs ? list_outputs(posterior->count, posterior->outputs, pool, runs, error)
                               : sonde_ensemble_gather(&known->samples, known->outer_predictions, pool, runs, error));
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
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){seed, SONDE_STREAM_BELIEF, 0}, 0, runs->count, 0, s->sites,
                     biases);
  for (size_t n = 0; n < runs->count && s->sites; n++)
    sonde_biases_condition(s->instruments, s->past_count, s->past, runs->readings[n], biases + n * s->sites);
  b->parameters = biases;
  return SONDE_OK;
}

static sonde_status add_instruments(sonde_belief *b, sonde_pool *pool, sonde_error *error)
{
  const sonde_survey *s = &b->survey;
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
          s->instruments[k].bias * sonde_survey_bias(s, k, b->parameters + n * sonde_survey_width(s));
  }
  for (size_t k = 0; k < s->K; k++) {
    double precision = 0, total = 0;
    for (size_t n = 0; n < judged; n++) {
      precision +=
          b->runs.weights[n] * sonde_instrument_information(&s->coming[k], s->coming[k].limit, b->runs.readings[n][k]);
      total += b->runs.weights[n];
    }
    noise[k] = fmin(1 / sqrt(precision / total), 1e100);
  }
  return SONDE_OK;
}

sonde_status sonde_belief_open(const sonde_knowledge *known, uint64_t seed, sonde_pool *pool, sonde_belief *b,
                               sonde_error *error)
{
  const size_t Q = known->samples.receptor_count;
  *b = (sonde_belief){.runs = {known->samples.candidate_count, Q, .noise_std = known->samples.noise_std},
                      .thresholds = known->thresholds,
                      .chances = sonde_pool_doubles(pool, Q, 1)};
  SONDE_TRY(check_measurements(known, error));
  SONDE_TRY(open_survey(known, pool, &b->survey, error));
  SONDE_TRY((b->survey.D ? run_model : take_runs)(known, seed, pool, b, error));
  for (size_t j = 0; j < Q; j++) {
    const double threshold = b->thresholds ? b->thresholds[j] : NAN;
    b->chances[j] = isnan(threshold) ? NAN : 0;
    for (size_t n = 0; n < b->runs.count; n++)
      b->chances[j] += b->runs.weights[n] * (b->runs.predictions[n][j] > threshold);
  }
  return add_instruments(b, pool, error);
}
