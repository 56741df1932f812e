#include "pipeline/cli/preference.h"

#include <string.h>

#include "oed/methods/methods.h"
#include "pipeline/io/text.h"

sonde_status sonde_arguments_preference(const sonde_arguments *arguments, sonde_preference *preference,
                                        sonde_error *error)
{
  const char *const *values = arguments->values, *scale = values[SONDE_FLAG_SCALE], *effort = values[SONDE_FLAG_EFFORT];
  const sonde_method *method;
  size_t seed = 1;
  SONDE_TRY(sonde_arguments_count(arguments, SONDE_FLAG_SEED, 0, &seed, error));
  *preference = (sonde_preference){
      values[SONDE_FLAG_ESTIMATOR], scale && !strcmp(scale, "spread"), {values[SONDE_FLAG_KERNEL], 0}, seed, 1};
  if (scale && !preference->scaled && strcmp(scale, "none") != 0)
    return sonde_fail(error, SONDE_BAD_INPUT, "--scale must be none or spread, not '%.80s'", scale);
  if (effort &&
      (!sonde_number_parse(effort, &preference->effort) || preference->effort < 0.01 || preference->effort > 1000))
    return sonde_fail(error, SONDE_BAD_INPUT, "--effort must be a number from 0.01 to 1000, not '%.80s'", effort);
  const sonde_status status = sonde_method_find(preference->estimator, &method, error);
  return status == SONDE_OK ? status : sonde_fail(error, status, "--estimator: %s", error->message);
}
