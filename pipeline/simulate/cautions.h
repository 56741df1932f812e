/* Warnings about formulas that can be read, but are unlikely to say what was meant. */
#pragma once

#include "pipeline/simulate/domain.h"

/* Local. Adds to the domain's warnings. Its options must have been checked. */
sonde_status sonde_caution_of_formulas(sonde_domain *domain, sonde_error *error);
