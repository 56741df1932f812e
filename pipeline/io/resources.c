#include "pipeline/io/resources.h"

#include <stdlib.h>
#include <unistd.h>

#include "pipeline/io/text.h"

const char *sonde_resource_path(const char *name, sonde_pool *pool)
{
  static const char *const places[] = {"share/sonde", SONDE_DATA_FROM_PROGRAM};
  const char *found = NULL;
  char *program = realpath("/proc/self/exe", NULL);
  for (size_t i = 0; program && !found && i < SONDE_LENGTH(places); i++) {
    const char *path = sonde_text_format(pool, "%s%s/%s", sonde_path_folder(program, pool), places[i], name);
    if (access(path, R_OK) == 0) found = path;
  }
  free(program);
  return found;
}
