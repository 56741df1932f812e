/* import: a cache from tables of samples, or from a PEST model. */
#include <string.h>
#include <unistd.h>

#include "pipeline/cache/store.h"
#include "pipeline/cli/commands.h"
#include "pipeline/import/impact.h"
#include "pipeline/import/import.h"
#include "pipeline/import/pest/pest.h"
#include "pipeline/io/folder.h"
#include "pipeline/io/text.h"

/* A slip of the hand must not replace a table of samples. */
static sonde_status check_replaceable(const char *path, sonde_pool *pool, sonde_error *error)
{
  sonde_store store;
  const char *format = NULL;
  if (access(path, F_OK) != 0) return SONDE_OK;
  if (sonde_store_open(path, &store, NULL) == SONDE_OK) {
    format = sonde_store_text_attribute(&store, "format", pool);
    sonde_store_close(&store);
  }
  if (format && !strcmp(format, SONDE_CACHE_FORMAT_NAME)) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s exists and is not a cache; name a new file with -o, such as samples.h5",
                    path);
}

static sonde_status check_flags(const char *const *values, sonde_error *error)
{
  static const sonde_flag_id needs[][2] = {{SONDE_FLAG_JACOBIAN, SONDE_FLAG_PEST},
                                           {SONDE_FLAG_ENSEMBLE, SONDE_FLAG_PEST},
                                           {SONDE_FLAG_FORECASTS, SONDE_FLAG_PEST},
                                           {SONDE_FLAG_COVARIANCE, SONDE_FLAG_JACOBIAN},
                                           {SONDE_FLAG_SCENARIOS, SONDE_FLAG_IMPACT}};
  static const sonde_flag_id excludes[][2] = {{SONDE_FLAG_PEST, SONDE_FLAG_OBSERVATIONS},
                                              {SONDE_FLAG_PEST, SONDE_FLAG_PREDICTIONS},
                                              {SONDE_FLAG_PEST, SONDE_FLAG_OUTER_OBSERVATIONS},
                                              {SONDE_FLAG_JACOBIAN, SONDE_FLAG_ENSEMBLE},
                                              {SONDE_FLAG_JACOBIAN, SONDE_FLAG_OUTER},
                                              {SONDE_FLAG_PEST, SONDE_FLAG_REALIZATIONS},
                                              {SONDE_FLAG_IMPACT, SONDE_FLAG_PEST},
                                              {SONDE_FLAG_IMPACT, SONDE_FLAG_OBSERVATIONS},
                                              {SONDE_FLAG_IMPACT, SONDE_FLAG_PREDICTIONS},
                                              {SONDE_FLAG_IMPACT, SONDE_FLAG_NOISE},
                                              {SONDE_FLAG_IMPACT, SONDE_FLAG_RECEPTORS},
                                              {SONDE_FLAG_IMPACT, SONDE_FLAG_OUTER},
                                              {SONDE_FLAG_IMPACT, SONDE_FLAG_OUTER_OBSERVATIONS}};
  for (size_t i = 0; i < SONDE_LENGTH(needs); i++)
    if (values[needs[i][0]] && !values[needs[i][1]])
      return sonde_fail(error, SONDE_BAD_INPUT, "%s goes only with %s. See `sonde import --help`",
                        sonde_flags[needs[i][0]].name, sonde_flags[needs[i][1]].name);
  for (size_t i = 0; i < SONDE_LENGTH(excludes); i++)
    if (values[excludes[i][0]] && values[excludes[i][1]])
      return sonde_fail(error, SONDE_BAD_INPUT, "give %s or %s, not both", sonde_flags[excludes[i][0]].name,
                        sonde_flags[excludes[i][1]].name);
  const char *missing = NULL;
  if (values[SONDE_FLAG_IMPACT]) return SONDE_OK;
  if (values[SONDE_FLAG_PEST]) {
    if (!values[SONDE_FLAG_JACOBIAN] && !values[SONDE_FLAG_ENSEMBLE]) missing = "--jacobian FILE or --ensemble FILE";
  } else if (!values[SONDE_FLAG_OBSERVATIONS]) {
    missing = "--observations TABLE, or --pest FILE";
  } else if (!values[SONDE_FLAG_PREDICTIONS]) {
    missing = "--predictions TABLE";
  }
  return missing ? sonde_fail(error, SONDE_BAD_INPUT, "import needs %s. See `sonde import --help`", missing) : SONDE_OK;
}

static void note(void *context, const char *sentence)
{
  (void)context;
  fprintf(stderr, "note: %s\n", sentence);
}

static sonde_status read_cache(const sonde_arguments *arguments, sonde_pest_reading *reading, sonde_cache *cache)
{
  const char *const *values = arguments->values;
  size_t seed = 1, outer_count = 0;
  SONDE_TRY(sonde_arguments_count(arguments, SONDE_FLAG_SEED, 0, &seed, reading->error));
  SONDE_TRY(sonde_arguments_count(arguments, SONDE_FLAG_OUTER, 1, &outer_count, reading->error));
  const sonde_pest_import model = {.control = values[SONDE_FLAG_PEST],
                                   .jacobian = values[SONDE_FLAG_JACOBIAN],
                                   .ensemble = values[SONDE_FLAG_ENSEMBLE],
                                   .covariance = values[SONDE_FLAG_COVARIANCE],
                                   .forecasts = values[SONDE_FLAG_FORECASTS],
                                   .noise = values[SONDE_FLAG_NOISE],
                                   .candidates = values[SONDE_FLAG_CANDIDATES],
                                   .receptors = values[SONDE_FLAG_RECEPTORS],
                                   .outer_count = outer_count,
                                   .seed = seed};
  const sonde_import tables = {.observations = values[SONDE_FLAG_OBSERVATIONS],
                               .predictions = values[SONDE_FLAG_PREDICTIONS],
                               .noise = values[SONDE_FLAG_NOISE],
                               .candidates = values[SONDE_FLAG_CANDIDATES],
                               .receptors = values[SONDE_FLAG_RECEPTORS],
                               .outer_observations = values[SONDE_FLAG_OUTER_OBSERVATIONS],
                               .outer_count = outer_count,
                               .seed = seed,
                               .realizations = values[SONDE_FLAG_REALIZATIONS]};
  const sonde_impact_import impacts = {values[SONDE_FLAG_IMPACT], values[SONDE_FLAG_SCENARIOS], tables.realizations,
                                       tables.candidates};
  if (impacts.impacts)
    return sonde_import_impacts(&impacts, (sonde_listener){note, NULL}, reading->pool, cache, reading->error);
  return model.control ? sonde_import_pest(&model, reading, cache)
                       : sonde_import_samples(&tables, reading->pool, cache, reading->error);
}

sonde_status sonde_command_import(const sonde_arguments *arguments, sonde_error *error)
{
  const char *path = arguments->values[SONDE_FLAG_CACHE], *folder = sonde_path_folder(path, arguments->pool);
  sonde_pest_reading reading = {.pool = arguments->pool, .error = error};
  sonde_cache cache;
  SONDE_TRY(check_flags(arguments->values, error));
  SONDE_TRY(check_replaceable(path, arguments->pool, error));
  SONDE_TRY(read_cache(arguments, &reading, &cache));
  if (*folder) SONDE_TRY(sonde_folder_create(folder, error));
  SONDE_TRY(sonde_cache_write(path, &cache, error));
  for (size_t i = 0; i < reading.note_count; i++) note(NULL, reading.notes[i]);
  printf("Wrote %s: %s.\nName it under `cache:` in a config for `sonde run`, or give it to `sonde %s`.\n", path,
         sonde_cache_describe(&cache, arguments->pool),
         arguments->values[SONDE_FLAG_OBSERVATIONS] ? "optimize" : "plan");
  return SONDE_OK;
}
