/* The same bytes as each of a PEST case's files in turn, beside sound ones for the others. */
#include <string.h>

#include "fuzz.h"
#include "pipeline/import/pest/pest.h"
#include "pipeline/io/text.h"

static const char *keep(const char *text, sonde_pool *pool)
{
  FILE *file = tmpfile();
  require(file && fputs(text, file) >= 0 && fflush(file) == 0);
  return sonde_text_format(pool, "/proc/self/fd/%d", fileno(file));
}

static void try_import(sonde_pest_import import)
{
  sonde_pool pool = {0};
  sonde_error error = {0};
  sonde_cache cache;
  if (!import.noise) import.noise = "0.1";
  if (accepted(sonde_import_pest(&import, &(sonde_pest_reading){.pool = &pool, .error = &error}, &cache), &error)) {
    const size_t K = cache.candidates.count, Q = cache.receptors.count;
    require_finite(cache.samples.noise_std, K);
    if (import.jacobian) require_finite(cache.linear.slopes, (K + Q) * cache.linear.parameter_count);
    if (import.ensemble) require_finite(cache.samples.inner_observations, cache.samples.inner_count * K);
    if (import.ensemble) require_finite(cache.outer_predictions, cache.samples.outer_count * Q);
  }
  sonde_pool_release(&pool);
}

#define PARAMETERS "pcf\n* parameter data\nk log factor 1 0.1 10 g\nr none factor 1 0 8 g\n++forecasts(f)\n"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  static sonde_pool lasting;
  static const char *control, *external, *jacobian;
  const char *path = as_file(data, size);
  if (!control) {
    control = keep(PARAMETERS "* observation data\nw_1 0 2 h\nw_2 0 0 h\nf 0 0 h\n", &lasting);
    external = keep(sonde_text_format(&lasting, PARAMETERS "* observation data external\n%s\n", path), &lasting);
    jacobian = keep("3 2 2\n1 2 3 4 5 6\n* row names\nw_1\nw_2\nf\n* column names\nk\nr\n", &lasting);
  }
  try_import((sonde_pest_import){.control = control, .jacobian = path});
  try_import((sonde_pest_import){.control = control, .ensemble = path});
  try_import((sonde_pest_import){.control = external, .jacobian = jacobian});
  try_import((sonde_pest_import){.control = control, .jacobian = jacobian, .candidates = path, .receptors = path});
  /* These two name other files, which must not lie outside the folder of this process's own. */
  if (memchr(data, '/', size) || memchr(data, '\\', size)) return 0;
  try_import((sonde_pest_import){.control = path, .jacobian = jacobian});
  try_import((sonde_pest_import){.control = control, .jacobian = jacobian, .covariance = path});
  return 0;
}
