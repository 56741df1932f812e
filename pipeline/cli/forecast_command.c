/* forecast: what readings say of one cache's receptors. */
#include "pipeline/cli/commands.h"
#include "pipeline/cli/preference.h"

sonde_status sonde_command_forecast(const sonde_arguments *arguments, sonde_error *error)
{
  sonde_preference preference;
  json_t *forecast = NULL;
  SONDE_TRY(sonde_arguments_preference(arguments, &preference, error));
  const sonde_status status = sonde_arguments_cache(arguments, &preference, &(sonde_cache){0}, &forecast, error);
  if (status == SONDE_OK && arguments->values[SONDE_FLAG_JSON]) sonde_json_print(forecast);
  json_decref(forecast);
  return status;
}
