/* import, init and reference: the ways into a study. */
#include <string.h>
#include <unistd.h>

#include "pipeline/cache/store.h"
#include "pipeline/cli/commands.h"
#include "pipeline/config/schema.h"
#include "pipeline/import/import.h"
#include "pipeline/io/folder.h"
#include "pipeline/io/text.h"
#include "pipeline/starter/starter.h"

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

sonde_status sonde_command_import(const sonde_arguments *arguments, sonde_error *error)
{
  const char *const *values = arguments->values, *path = values[SONDE_FLAG_CACHE],
                    *folder = sonde_path_folder(path, arguments->pool);
  size_t seed = 1, outer_count = 0;
  SONDE_TRY(sonde_arguments_count(arguments, SONDE_FLAG_SEED, 0, &seed, error));
  SONDE_TRY(sonde_arguments_count(arguments, SONDE_FLAG_OUTER, 1, &outer_count, error));
  SONDE_TRY(check_replaceable(path, arguments->pool, error));
  const sonde_import import = {.observations = values[SONDE_FLAG_OBSERVATIONS],
                               .predictions = values[SONDE_FLAG_PREDICTIONS],
                               .noise = values[SONDE_FLAG_NOISE],
                               .candidates = values[SONDE_FLAG_CANDIDATES],
                               .receptors = values[SONDE_FLAG_RECEPTORS],
                               .outer_observations = values[SONDE_FLAG_OUTER_OBSERVATIONS],
                               .outer_count = outer_count,
                               .seed = seed};
  sonde_cache cache;
  SONDE_TRY(sonde_import_samples(&import, arguments->pool, &cache, error));
  if (*folder) SONDE_TRY(sonde_folder_create(folder, error));
  SONDE_TRY(sonde_cache_write(path, &cache, error));
  printf("Wrote %s: %s.\nName it under `cache:` in a config for `sonde run`, or give it to `sonde optimize`.\n", path,
         sonde_cache_describe(&cache, arguments->pool));
  return SONDE_OK;
}

sonde_status sonde_command_init(const sonde_arguments *arguments, sonde_error *error)
{
  if (arguments->team->size > 1)
    return sonde_fail(error, SONDE_BAD_INPUT, "init is one process's work; run it without mpirun");
  return sonde_starter_write(arguments->operand, arguments->values[SONDE_FLAG_MESH], arguments->pool, error);
}

sonde_status sonde_command_reference(const sonde_arguments *arguments, sonde_error *error)
{
  (void)arguments, (void)error;
  sonde_schema_write_page(stdout);
  return SONDE_OK;
}
