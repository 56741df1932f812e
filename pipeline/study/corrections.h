/* Corrections that change the physics of some studies only. The others keep their stored results. */
#pragma once

#include "pipeline/config/config.h"

/* What Sonde 0.1.0 may have got wrong in this study, as a clause; or NULL. */
const char *sonde_correction_of(const sonde_config *config);
