/* A domain on the cells of another model, with that model's flow. */
#pragma once

#include "pipeline/simulate/domain.h"

extern const sonde_medium sonde_calibrated;
