/* From readings to a posterior, a forecast for each receptor, and a check of the readings against the model. */
#pragma once

#include "oed/forecast/error_fit.h"
#include "oed/forecast/outliers.h"
#include "oed/support/monitor.h"

enum { SONDE_MEAN, SONDE_STD, SONDE_Q05, SONDE_Q50, SONDE_Q95, SONDE_EXCEEDANCE, SONDE_FORECAST_COLUMNS };
extern const char *const sonde_forecast_columns[SONDE_FORECAST_COLUMNS];

/* How a posterior was found: in closed form, by chains, by weighting samples, from a linear fit to them, or from one
   that was calibrated on held-out flows. */
typedef enum {
  SONDE_BY_FORMULA,
  SONDE_BY_CHAINS,
  SONDE_BY_WEIGHTS,
  SONDE_BY_FIT,
  SONDE_BY_HELD_OUT
} sonde_forecast_method;

typedef struct {
  double *before, *after; /* Q × SONDE_FORECAST_COLUMNS; the last is NaN without a threshold */
  sonde_forecast_method method;
  double ess;                /* of the draws or, for a fit, of the samples' weights; 0 for a formula */
  double runs;               /* of samples alone; under an uncertain flow, both count its realisations */
  sonde_reading_check *fits; /* by measurement */
  sonde_draws posterior;
  sonde_error_fit errors;
} sonde_forecast;

typedef struct {
  uint64_t seed;
  double effort;
  bool reweight; /* samples alone, however few keep any weight */
  sonde_monitor *monitor;
} sonde_forecast_options;

/* The arrays belong to the pool. Where the readings are refused, `fits` says which is the cause, or is NULL. */
sonde_status sonde_forecast_make(const sonde_problem *problem, const sonde_forecast_options *options, sonde_pool *pool,
                                 sonde_forecast *forecast, sonde_error *error);

/* Whether a reading agrees with the prior, and with the others. */
bool sonde_forecast_fits(const sonde_reading_check *fit);

/* `labels` name the readings, such as "0.3 at 'Mill'". */
void sonde_forecast_warn(const sonde_forecast *forecast, size_t count, const char *const *labels,
                         sonde_listener listener);
