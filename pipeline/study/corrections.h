/* Corrections that change the physics of some studies only. The others keep their stored results. */
#pragma once

#include "pipeline/cache/cache.h"
#include "pipeline/config/config.h"

/* What Sonde 0.1.0 may have got wrong in this study, as a clause; or NULL. *of_flow tells whether its flow is wrong
 * too. */
const char *sonde_correction_of(const sonde_config *config, bool *of_flow);

/* Whether Sonde 0.2.0 drew wrong conclusions from this cache: its rows are in some order, or its prior is vague. */
bool sonde_estimates_were_corrected(const sonde_cache *cache);
