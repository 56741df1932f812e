/* What was read of a model's flow, in words. */
#pragma once

#include "pipeline/cache/diagnostics.h"

#include "pipeline/simulate/domain.h"

/* For `sonde check`. */
void sonde_inventory_print(const char *file, const sonde_network_summary *flow);

/* One sentence, for the run and the report. */
const char *sonde_inventory_sentence(const char *file, const sonde_network_summary *flow, sonde_pool *pool);

/* Names the terms by which mass left, and warns of those that may bring it back. */
sonde_status sonde_inventory_audit(const sonde_network_summary *flow, const sonde_mass *mass, sonde_pool *pool,
                                   sonde_diagnostics *found, json_t *warnings, sonde_error *error);
