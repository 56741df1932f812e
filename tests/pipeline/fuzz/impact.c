/* The same bytes as a table of impacts, and as its table of scenarios too. */
#include "pipeline/import/impact.h"

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  const char *path = as_file(data, size);
  for (int both = 0; both < 2; both++) {
    sonde_pool pool = {0};
    sonde_error error = {0};
    sonde_cache cache;
    const sonde_impact_import import = {.impacts = path, .scenarios = both ? path : NULL};
    if (accepted(sonde_import_impacts(&import, (sonde_listener){0}, &pool, &cache, &error), &error)) {
      const sonde_scenarios *table = &cache.leaks.table;
      require_finite(table->undetected, table->count);
      require_finite(table->impacts, table->starts[table->count]);
      for (size_t i = 0; i < table->starts[table->count]; i++) require(table->candidates[i] < cache.candidates.count);
    }
    sonde_pool_release(&pool);
  }
  return 0;
}
