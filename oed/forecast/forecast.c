#include "oed/forecast/forecast.h"

#include <math.h>

#include "oed/inference/annealing.h"
#include "oed/inference/cross_validation.h"
#include "oed/inference/linearization.h"
#include "oed/inference/reweighting.h"
#include "oed/risk/score.h"

#define FEWEST_WEIGHTED 100.0 /* runs that count, below which a linear fit does better */
#define IMPOSSIBLE 40.0       /* standard deviations of the prior */
#define FAR 4.5               /* likewise */
#define FEWEST_DRAWS 1000.0   /* effective ones, which give a mean to 3% of the standard deviation */

typedef struct {
  sonde_problem problem;
  sonde_forecast_options options;
  sonde_posterior prior;
  sonde_observation_model model; /* with the readings */
  sonde_forecast *forecast;
  sonde_pool *pool, *scratch;
} forecaster;

const char *const sonde_forecast_columns[] = {"mean", "std", "q05", "q50", "q95", "exceedance"};
static const double levels[] = {[SONDE_Q05] = 0.05, [SONDE_Q50] = 0.5, [SONDE_Q95] = 0.95};

/* The predictions are those of the runs or, where there are none, the rows of the table. */
static sonde_status summarize(forecaster *f, const sonde_ensemble *runs, size_t count, const double *table,
                              double *rows, sonde_error *error)
{
  const size_t Q = f->model.Q;
  double *values = sonde_pool_doubles(f->scratch, count, 1);
  sonde_distribution all = sonde_distribution_even(count, values, f->scratch);
  if (runs) all.probability = runs->weights;
  if (f->scratch->failed) return sonde_out_of_memory(error);
  for (size_t j = 0; j < Q; j++) {
    double *row = rows + j * SONDE_FORECAST_COLUMNS, variance = 0, chance = 0, shift = 0;
    const double threshold = f->problem.thresholds ? f->problem.thresholds[j] : NAN;
    for (size_t n = 0; n < count; n++) values[n] = runs ? runs->predictions[n][j] : table[n * Q + j];
    for (size_t n = 0; n < count; n++) shift += all.probability[n] * (values[n] - values[0]);
    for (size_t n = 0; n < count; n++) {
      variance += all.probability[n] * pow(values[n] - values[0] - shift, 2);
      chance += all.probability[n] * (values[n] > threshold);
    }
    row[SONDE_MEAN] = values[0] + shift;
    row[SONDE_STD] = sqrt(variance);
    for (int column = SONDE_Q05; column <= SONDE_Q95; column++)
      row[column] = sonde_tail_find(&all, 1 - levels[column], 0).quantile;
    /* Weights can give any chance, but the draws resolve none below one in their number. */
    if (fmin(chance, 1 - chance) < 0.5 / (double)count) chance = round(chance);
    row[SONDE_EXCEEDANCE] = isnan(threshold) ? NAN : chance;
  }
  return SONDE_OK;
}

/* The first two draws of a normal model lie opposite each other. */
static sonde_status summarize_normal(forecaster *f, const sonde_observation_model *model, const double *parameters,
                                     double *rows, sonde_error *error)
{
  sonde_jacobians jacobians;
  const double *pair = sonde_observation_evaluate(model, 2, parameters, f->scratch);
  SONDE_TRY(
      sonde_linearize(model, 0, NULL, (sonde_parameter_table){1, .rows = parameters}, f->scratch, &jacobians, error));
  for (size_t j = 0; j < model->Q; j++) {
    double *row = rows + j * SONDE_FORECAST_COLUMNS;
    const double mean = row[SONDE_MEAN] = (pair[model->K + j] + pair[2 * model->K + model->Q + j]) / 2;
    const double std = row[SONDE_STD] = sqrt(jacobians.variances[j]);
    for (int column = SONDE_Q05; column <= SONDE_Q95; column++)
      row[column] = mean + std * sonde_normal_quantile(levels[column]);
    row[SONDE_EXCEEDANCE] =
        f->problem.thresholds ? sonde_normal_cdf((mean - f->problem.thresholds[j]) / fmax(std, 1e-300)) : NAN;
  }
  return SONDE_OK;
}

static sonde_status condition_model(forecaster *f, sonde_pool *pool, sonde_error *error)
{
  sonde_forecast *forecast = f->forecast;
  const size_t count = sonde_posterior_size(&f->problem);
  if (sonde_observation_is_normal(&f->model)) {
    const sonde_draw draw = {f->options.seed, SONDE_STREAM_PARTICLES, 0};
    forecast->method = SONDE_BY_FORMULA;
    SONDE_TRY(sonde_draw_parameters(&f->model, count, draw, pool, &forecast->posterior, error));
    return summarize_normal(f, &f->model, forecast->posterior.parameters, forecast->after, error);
  }
  sonde_particle_draws draws;
  SONDE_TRY(
      sonde_anneal(&f->model, f->options.seed, f->options.effort, count, f->options.monitor, pool, &draws, error));
  forecast->method = SONDE_BY_CHAINS;
  forecast->ess = draws.ess;
  forecast->posterior = (sonde_draws){draws.kept, .parameters = draws.parameters};
  return summarize(f, NULL, draws.count, draws.predictions, forecast->after, error);
}

static sonde_status condition_runs(forecaster *f, sonde_error *error)
{
  sonde_forecast *forecast = f->forecast;
  sonde_ensemble runs = f->prior.runs;
  double *logits = sonde_pool_doubles(f->scratch, runs.count, 1),
         *weights = sonde_pool_doubles(f->scratch, runs.count, 1);
  double *by_row = sonde_pool_doubles(f->pool, runs.count, 1);
  if (!logits || !weights || !by_row) return sonde_out_of_memory(error);
  for (size_t n = 0; n < runs.count; n++) logits[n] = log(runs.weights[n]);
  const double ess = sonde_reweight(&runs, f->model.instruments, f->model.past_count, f->model.past, logits, weights);
  forecast->runs = (double)runs.count;
  if (f->options.reweight || ess >= fmin(FEWEST_WEIGHTED, forecast->runs / 2)) {
    runs.weights = weights;
    forecast->method = SONDE_BY_WEIGHTS;
    forecast->ess = ess;
    for (size_t n = 0; n < runs.count; n++) by_row[runs.numbers[n]] = weights[n];
    forecast->posterior = (sonde_draws){runs.count, .weights = by_row};
    return summarize(f, &runs, runs.count, NULL, forecast->after, error);
  }
  SONDE_TRY(sonde_ensemble_fit(&runs, f->scratch, &f->model.forward, error));
  f->model.D = f->model.forward.parameter_count;
  SONDE_TRY(condition_model(f, f->scratch, error));
  const double *outputs =
      sonde_observation_evaluate(&f->model, forecast->posterior.count, forecast->posterior.parameters, f->pool);
  if (!outputs) return sonde_out_of_memory(error);
  forecast->method = SONDE_BY_FIT;
  forecast->ess = ess;
  forecast->posterior = (sonde_draws){forecast->posterior.count, .outputs = outputs};
  return SONDE_OK;
}

/* One for each candidate that was read. Its limit is the highest that any of its readings had. */
static size_t list_regressors(const forecaster *f, sonde_regressor *regressors)
{
  const sonde_measurement *first = f->problem.measurements, *end = first + f->problem.measurement_count;
  size_t count = 0;
  for (size_t k = 0; k < f->model.K; k++) regressors[k] = (sonde_regressor){k, 0, f->model.instruments[k].limit, 0};
  for (const sonde_measurement *m = first; m < end; m++)
    if (m->below) regressors[m->candidate].limit = fmax(regressors[m->candidate].limit, m->value);
  for (const sonde_measurement *m = first; m < end; m++) {
    sonde_regressor *own = &regressors[m->candidate];
    own->value += (sonde_censored_value(m->below ? -INFINITY : m->value, own->limit) - own->value) / ++own->count;
  }
  for (size_t k = 0; k < f->model.K; k++)
    if (regressors[k].count > 0) regressors[count++] = regressors[k];
  return count;
}

/* A draw is the prediction plus one run's error. Where no run has an output far below 0, no draw has. */
static sonde_status condition_flows(forecaster *f, sonde_error *error)
{
  const sonde_ensemble *runs = &f->prior.runs;
  const size_t K = f->model.K, Q = f->model.Q, N = runs->count;
  sonde_regressor *regressors = sonde_pool_take(f->scratch, K, 1, sizeof *regressors);
  double *outputs = sonde_pool_doubles(f->pool, N, K + Q), *predictions = sonde_pool_doubles(f->scratch, N, Q);
  sonde_validated found = {.count = K + Q};
  if (!regressors || !outputs || !predictions) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_cross_validate(&f->prior, list_regressors(f, regressors), regressors, f->options.seed, f->scratch,
                                 &found, error));
  for (size_t i = 0; i < K + Q; i++) {
    double least = 0, most = 0;
    for (size_t n = 0; n < N; n++) {
      const double value = i < K ? runs->readings[n][i] : runs->predictions[n][i - K];
      least = fmin(least, value), most = fmax(most, value);
    }
    for (size_t n = 0; n < N; n++) {
      const double value = found.predicted[i] + found.residuals[n * (K + Q) + i];
      outputs[runs->numbers[n] * (K + Q) + i] = fmax(value, least > -0.05 * most ? least : -INFINITY);
      if (i >= K) predictions[n * Q + i - K] = outputs[runs->numbers[n] * (K + Q) + i];
    }
  }
  f->forecast->method = SONDE_BY_HELD_OUT;
  f->forecast->ess = f->forecast->runs = (double)runs->realization_count;
  f->forecast->posterior = (sonde_draws){N, .outputs = outputs};
  SONDE_TRY(summarize(f, NULL, N, predictions, f->forecast->after, error));
  for (size_t j = 0; j < Q; j++) { /* The bound narrows the draws, but the error of the estimate is what it was. */
    double *row = f->forecast->after + j * SONDE_FORECAST_COLUMNS, square = 0;
    for (size_t n = 0; n < N; n++) square += pow(found.residuals[n * (K + Q) + K + j], 2) / (double)N;
    row[SONDE_MEAN] = fmax(found.predicted[K + j], fmin(row[SONDE_Q05], row[SONDE_MEAN])),
    row[SONDE_STD] = sqrt(square);
  }
  return SONDE_OK;
}

sonde_status sonde_forecast_make(const sonde_problem *problem, const sonde_forecast_options *options, sonde_pool *pool,
                                 sonde_forecast *forecast, sonde_error *error)
{
  const size_t count = problem->measurement_count;
  SONDE_SCRATCH(scratch);
  forecaster *f = &(forecaster){*problem, *options, .forecast = forecast, pool, &scratch};
  sonde_posterior after;
  *forecast = (sonde_forecast){0};
  f->problem.posterior = (sonde_draws){0};
  if (!problem->samples.noise_std)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "there are only scenarios of leaks, and a forecast needs samples of the readings");
  SONDE_POOL_ARRAYS(pool, problem->samples.receptor_count, SONDE_FORECAST_COLUMNS, &forecast->before, &forecast->after);
  if (pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_observation_create(problem, count, &scratch, &f->model, error));
  SONDE_TRY(sonde_posterior_create(&f->problem, true, options->seed, &scratch, &f->prior, error));
  const bool normal = sonde_observation_is_normal(&f->prior.model);
  SONDE_TRY(normal ? summarize_normal(f, &f->prior.model, f->prior.parameters, forecast->before, error)
                   : summarize(f, &f->prior.runs, f->prior.runs.count, NULL, forecast->before, error));
  SONDE_TRY(sonde_outliers_find(&f->prior, count, problem->measurements, pool, &forecast->fits, error));
  for (size_t i = 0; i < count && !normal; i++)
    if (!(fabs(forecast->fits[i].alone) < IMPOSSIBLE))
      return sonde_fail(error, SONDE_BAD_INPUT, "the model cannot come near these readings");
  SONDE_TRY(f->model.D ? condition_model(f, pool, error)
                       : (problem->realizations ? condition_flows : condition_runs)(f, error));
  f->problem.posterior = forecast->posterior;
  SONDE_TRY(sonde_posterior_create(&f->problem, true, options->seed, &scratch, &after, error));
  if (problem->realizations) return SONDE_OK;
  sonde_outliers_check_residuals(&after, count, problem->measurements, forecast->fits);
  return sonde_error_model_fit(&after, problem->instruments.sites, count, problem->measurements, &forecast->errors,
                               error);
}

/* ---- Warnings ---- */

bool sonde_forecast_fits(const sonde_reading_check *fit)
{
  return !fit->outlier && fabs(fit->alone) <= FAR;
}

static void warn_of_readings(const sonde_reading_check *fits, size_t count, const char *const *labels,
                             const char *cause, sonde_listener listener)
{
  size_t worst = 0, far = 0;
  for (size_t i = 0; i < count; i++) {
    worst = fabs(fits[i].alone) > fabs(fits[worst].alone) ? i : worst;
    far += fabs(fits[i].alone) > FAR;
  }
  if (far)
    sonde_tell(
        listener,
        "the reading %s lies far outside the prior, which expects about %.3g%s. The forecast rests on it all the "
        "same; check the units, or widen the prior%s",
        labels[worst], fits[worst].median, far > 1 ? ", and it is not the only one" : "", cause);
  for (const sonde_reading_check *fit = fits; fit < fits + count; fit++)
    if (fit->outlier && fabs(fit->alone) <= FAR)
      sonde_tell(
          listener,
          "the reading %s does not fit the model. From the others, that expects about %.3g, so it is %.0f standard "
          "deviations too %s%s%s. The forecast rests on it all the same; check it, or allow for more noise%s",
          labels[fit - fits], fit->expected, fabs(fit->surprise), fit->surprise > 0 ? "high" : "low",
          fit->alternative ? "; or else the fault is with " : "", fit->alternative ? labels[fit->alternative - 1] : "",
          cause);
}

void sonde_forecast_warn(const sonde_forecast *forecast, size_t count, const char *const *labels,
                         sonde_listener listener)
{
  const bool uncertain = forecast->method == SONDE_BY_HELD_OUT;
  warn_of_readings(forecast->fits, count, labels, uncertain ? "" : ". The flow is taken as known, and may be the cause",
                   listener);
  if (uncertain && forecast->runs < SONDE_ENOUGH_REALIZATIONS)
    sonde_tell(
        listener,
        "the forecast rests on %.0f realisations of the flow, so its intervals may be too narrow; %d or more would do",
        forecast->runs, SONDE_ENOUGH_REALIZATIONS);
  if (uncertain) return;
  static const char *const misfits[] = {NULL, "scatter more", "stay above or below the model at each well more",
                                        "scatter more, and stay above or below the model at each well more,"};
  if (forecast->errors.misfit)
    sonde_tell(listener,
               "the readings %s than the error model allows, so they tell less than it claims, and frequent samples "
               "are overrated. "
               "noise_relative: %.2g and bias_std: %.2g would fit; give those under candidates",
               misfits[forecast->errors.misfit], forecast->errors.relative, forecast->errors.bias);
  if (forecast->method == SONDE_BY_FIT)
    sonde_tell(
        listener,
        "only about %.0f of the %.0f runs fit the readings, so the forecast and the plans take the model as linear, "
        "and are rough; make more runs, best from near the readings",
        forecast->ess, forecast->runs);
  else if (forecast->method != SONDE_BY_FORMULA && forecast->ess < FEWEST_DRAWS)
    sonde_tell(listener,
               "the forecast rests on %.0f effective draws, so its means are known only to %.0f%% of its standard "
               "deviations; %s",
               forecast->ess, 100 / sqrt(forecast->ess),
               forecast->method == SONDE_BY_CHAINS ? "raise --effort or design.effort" : "make more runs");
}
