/* Minimises a function that is smooth in the weights themselves, so that its slope in a square root vanishes at 0. */
#pragma once

#include "oed/support/minimize.h"

/* Like sonde_minimize(), but an idle candidate is brought back where it would help. Weights that start at 0 stay 0. */
sonde_status sonde_minimize_sparsely(const sonde_minimization *problem, double *weights, sonde_optimum *optimum,
                                     sonde_error *error);
