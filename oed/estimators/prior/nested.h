/* What the rest of the library may ask of an estimator beyond the public header. */
#pragma once

#include "oed/sonde.h"

/* Changes the δ of objective number `index`. */
void sonde_estimator_smooth(sonde_estimator *estimator, size_t index, double smoothing);

/* For a search on one objective: lets gradients skip the data sets that lay far from its tail at an earlier design. */
void sonde_estimator_screen(sonde_estimator *estimator);

/* Of the last design: each data set's pull on an objective, for those that have weight. */
void sonde_estimator_influence(sonde_estimator *estimator, size_t index, double *influence);

/* Of the last design: the harmonic mean of the effective sample sizes, whose inverse is about the values' bias. */
double sonde_estimator_harmonic_ess(const sonde_estimator *estimator);
