/* Rules that span keys. */
#pragma once

#include "pipeline/config/config.h"

/* Also fills the objectives. */
sonde_status sonde_config_check(sonde_config *config, sonde_pool *pool, sonde_error *error);
