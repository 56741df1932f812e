/* A config that is accepted must be written out in a form that is accepted too. */
#include "pipeline/config/config.h"

#include <string.h>

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  const sonde_texts none = {0};
  sonde_pool pool = {0};
  sonde_error error = {0};
  sonde_config config;
  const char *yaml;
  if (accepted(sonde_config_read(as_file(data, size), none, &pool, &config, &error), &error)) {
    require(sonde_config_format(&config, SONDE_PART_ALL, &pool, &yaml, &error) == SONDE_OK);
    require(sonde_config_read(as_file((const uint8_t *)yaml, strlen(yaml)), none, &pool, &config, &error) == SONDE_OK);
  }
  sonde_pool_release(&pool);
  return 0;
}
