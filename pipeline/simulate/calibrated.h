/* A site on the cells of another model, with that model's flow. */
#pragma once

#include "pipeline/simulate/site.h"

extern const sonde_medium sonde_calibrated;
