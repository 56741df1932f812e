/* A risk over the data sets as endless chains would give it, by the half-sample jackknife (Quenouille, 1949). */
#pragma once

#include "oed/risk/score.h"

enum { SONDE_WHOLE, SONDE_FIRST_HALF, SONDE_SECOND_HALF, SONDE_PARTS };
static const double sonde_part_factors[SONDE_PARTS] = {2, -0.5, -0.5};

/* `values` has a row for each of those parts of the chains, and a column for each data set, whose influence values it
   adds. *drift is the share by which the mean moves from the halves to the whole. The pool is marked if it runs out. */
double sonde_extrapolate(const sonde_measure *risk, size_t sets, const double *values, sonde_pool *pool, double *drift,
                         double *influence);
