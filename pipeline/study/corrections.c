#include "pipeline/study/corrections.h"

#include <string.h>

static bool has_unnamed_inflow(const sonde_config *config)
{
  const sonde_named_values inflows = config->flow.inflow, robins = config->transport.robin;
  for (size_t i = 0; i < inflows.count; i++) {
    size_t r = 0;
    while (r < robins.count && strcmp(robins.items[r].name, inflows.items[i].name) != 0) r++;
    if (r == robins.count) return true;
  }
  return config->flow.velocity.count > 0;
}

const char *sonde_correction_of(const sonde_config *config)
{
  if (has_unnamed_inflow(config)) return "let water enter with the concentration that it met inside, not clean";
  return NULL;
}
