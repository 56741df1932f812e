/* L-BFGS-B 3.0 (Byrd, Lu, Nocedal, Zhu and Morales) over x ≥ 0 or, where that library is missing, projected.c. The
   caller drives it, and decides when to stop. */
#pragma once

#include "oed/support/support.h"

typedef struct {
  int count;
  double *x, *gradient, value; /* the caller sets x for the start, and the others when asked */
  struct sonde_quasi_newton_state *state;
} sonde_quasi_newton;

typedef enum { SONDE_WANTS_VALUE, SONDE_TOOK_STEP, SONDE_FOUND_NO_STEP } sonde_quasi_newton_event;

/* The arrays belong to the pool. */
sonde_quasi_newton sonde_quasi_newton_make(size_t count, sonde_pool *pool);

/* Begins a search from x, with no memory of an earlier one. */
void sonde_quasi_newton_start(sonde_quasi_newton *solver);
sonde_quasi_newton_event sonde_quasi_newton_next(sonde_quasi_newton *solver);
