#include "pipeline/cli/preference.h"

#include <string.h>

#include "pipeline/io/text.h"
#include "pipeline/results/forecast.h"
#include "pipeline/results/posterior.h"
#include "pipeline/results/warnings.h"

sonde_status sonde_arguments_preference(const sonde_arguments *arguments, sonde_preference *preference,
                                        sonde_error *error)
{
  const char *const *values = arguments->values, *scale = values[SONDE_FLAG_SCALE], *effort = values[SONDE_FLAG_EFFORT];
  size_t seed = 1;
  SONDE_TRY(sonde_arguments_count(arguments, SONDE_FLAG_SEED, 0, &seed, error));
  *preference = (sonde_preference){values[SONDE_FLAG_ESTIMATOR],
                                   scale && !strcmp(scale, "spread"),
                                   {values[SONDE_FLAG_KERNEL], 0},
                                   seed,
                                   .effort = 1};
  if (scale && !preference->scaled && strcmp(scale, "none") != 0)
    return sonde_fail(error, SONDE_BAD_INPUT, "--scale must be none or spread, not '%.80s'", scale);
  if (effort &&
      (!sonde_number_parse(effort, &preference->effort) || preference->effort < 0.01 || preference->effort > 1000))
    return sonde_fail(error, SONDE_BAD_INPUT, "--effort must be a number from 0.01 to 1000, not '%.80s'", effort);
  const sonde_status status = sonde_estimator_find(preference->estimator, &(const sonde_estimator_type *){0}, error);
  return status == SONDE_OK ? status : sonde_fail(error, status, "--estimator: %s", error->message);
}

sonde_status sonde_arguments_cache(const sonde_arguments *arguments, const sonde_preference *preference,
                                   sonde_cache *cache, json_t **forecast, sonde_error *error)
{
  const char *path = arguments->values[SONDE_FLAG_READINGS];
  sonde_forecast found;
  SONDE_TRY(sonde_cache_read(arguments->operand, arguments->pool, cache, error));
  if (!path) return SONDE_OK;
  const sonde_reading_options options = {path, arguments->ignored.count, .ignored = arguments->ignored.items};
  SONDE_TRY(sonde_readings_read(&options, &cache->candidates, arguments->pool, &cache->readings, error));
  SONDE_TRY(sonde_posterior_find(cache, preference, arguments->pool, &found, error));
  json_t *warnings = json_array();
  *forecast = sonde_forecast_describe(cache, &found, NULL, warnings);
  sonde_warnings_print(NULL, warnings);
  json_object_set_new(*forecast, "columns", json_string(cache->readings.columns));
  if (!arguments->values[SONDE_FLAG_JSON]) printf("columns of %s\n", cache->readings.columns);
  if (!arguments->values[SONDE_FLAG_JSON]) sonde_forecast_print(sonde_path_name(arguments->operand), *forecast);
  return json_object_set_new(*forecast, "warnings", warnings) == 0 ? SONDE_OK : sonde_out_of_memory(error);
}
