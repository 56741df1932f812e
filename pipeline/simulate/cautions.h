/* Warnings about formulas that can be read, but are unlikely to say what was meant. */
#pragma once

#include "pipeline/simulate/site.h"

/* Local. Adds to the site's warnings. Its options must have been checked. */
sonde_status sonde_caution_of_formulas(sonde_site *site, sonde_error *error);
