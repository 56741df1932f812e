/* A trust-region quasi-Newton search with damped BFGS updates (Powell, 1978). It starts near an optimum, with a
   measured curvature, and so needs only a few steps. */
#pragma once

#include "oed/support/minimize.h"

enum { SONDE_NEWTON_MOST = 128 }; /* candidates, as its matrices are dense */

/* Writes a positive definite count × count matrix: about the second derivatives by the weights' roots. */
sonde_status sonde_curvature_measure(const sonde_minimization *problem, const double *weights, double *curvature,
                                     sonde_error *error);

/* Gives some weight to each idle candidate that other samples might favour, as the curvature tells. */
void sonde_curvature_widen(size_t count, const double *curvature, double *weights);

/* As sonde_minimize(). It learns more of the curvature on its way. */
sonde_status sonde_minimize_near(const sonde_minimization *problem, double *curvature, double *weights,
                                 sonde_optimum *optimum, sonde_error *error);
