/* What was read of a model's flow, in words. */
#pragma once

#include "pipeline/simulate/domain.h"

/* For `sonde check`. */
void sonde_inventory_print(const char *file, const sonde_network_summary *flow);

/* One sentence, for the run and the report. */
const char *sonde_inventory_sentence(const char *file, const sonde_network_summary *flow, sonde_pool *pool);
