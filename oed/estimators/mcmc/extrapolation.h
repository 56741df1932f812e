/* A risk over the data sets, as endless chains would give it. */
#pragma once

#include "oed/risk/measures.h"
#include "oed/support/support.h"

enum { SONDE_WHOLE, SONDE_FIRST_HALF, SONDE_SECOND_HALF, SONDE_PARTS };

/* `values` has a row for each of those parts of the chains, and a column for each data set. Adds each data set's pull.
 *drift is the share by which the mean moves from the halves to the whole. The pool is marked if memory runs out. */
double sonde_extrapolate(const sonde_measure *risk, size_t sets, const double *values, sonde_pool *pool, double *drift,
                         double *influence);
