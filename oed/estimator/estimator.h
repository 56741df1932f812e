/* What the rest of the library may ask of an estimator beyond the public header. */
#pragma once

#include "oed/sonde.h"

/* Changes the δ of objective number `index`. */
void sonde_estimator_smooth(sonde_estimator *estimator, size_t index, double smoothing);
