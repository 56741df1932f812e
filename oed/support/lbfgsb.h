/* L-BFGS-B for x ≥ 0 (Byrd, Lu, Nocedal and Zhu, 1995), with the subspace step of Morales and Nocedal (2011). The
   caller asks for one step at a time, and decides when to stop. */
#pragma once

#include "oed/support/support.h"

/* Writes the value and the gradient at x. */
typedef sonde_status sonde_lbfgsb_function(void *context, const double *x, double *value, double *gradient,
                                           sonde_error *error);

typedef struct {
  size_t count;
  sonde_lbfgsb_function *function;
  void *context;
  double *x, *gradient, value; /* at the last step */
  struct sonde_lbfgsb_memory *memory;
} sonde_lbfgsb;

/* The arrays belong to the pool, whose `failed` tells whether the solver is whole. */
sonde_lbfgsb sonde_lbfgsb_make(size_t count, sonde_lbfgsb_function *function, void *context, sonde_pool *pool);

/* Begins a search at the x that the caller has set, with no memory of an earlier one. */
sonde_status sonde_lbfgsb_start(sonde_lbfgsb *solver, sonde_error *error);

/* Takes one step. *moved is false where no step lowers the value, and x is then unchanged. */
sonde_status sonde_lbfgsb_step(sonde_lbfgsb *solver, bool *moved, sonde_error *error);
