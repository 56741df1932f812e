/* The same bytes as each file of a model in turn. */
#include "fuzz.h"
#include "physics/flow_trial.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  if (!PetscInitializeCalled) {
    require(start_readers());
    warm_readers();
  }
  if (size >= 4 && !memcmp(data, "\211HDF", 4)) return 0; /* HDF5's own parser is not ours to mend */
  const char *path = as_file(data, size);
  for (int trial = 0; trial < MODEL_COUNT * SLOT_COUNT; trial++) {
    sonde_network_options options = tiny_models[trial / SLOT_COUNT];
    const char **slot = slot_of(&options, trial % SLOT_COUNT);
    if (!*slot) continue;
    *slot = path;
    options.time = size % 2 ? "all" : "last";
    require(try_flow(&options, &(sonde_network_summary){0}) != MISHANDLED);
    options.boundaries = NULL;
    if (trial == 0) require(try_flow(&options, &(sonde_network_summary){0}) != MISHANDLED);
  }
  return 0;
}
