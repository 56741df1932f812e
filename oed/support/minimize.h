/* Minimises a function of weights that sum to 1, in their square roots. */
#pragma once

#include "oed/support/support.h"

/* Writes the value at `weights`, and the derivatives by their square roots. */
typedef sonde_status sonde_function(void *context, const double *weights, double *value, double *root_gradient,
                                    sonde_error *error);

/* A function of a design: of a plan with the installed measurements, say. Its gradient may be NULL. */
typedef struct {
  sonde_function *function;
  void *context;
} sonde_criterion;

typedef struct {
  size_t count;
  sonde_function *function;
  void *context;
  double tolerance; /* on the gradient along the simplex, relative to the whole gradient at the start; 0 for 1e-5 */
} sonde_minimization;

/* Overwrites the starting weights, which need not sum to 1, with the best ones seen. Sets the optimum's value,
   evaluations and converged. */
sonde_status sonde_minimize(const sonde_minimization *problem, double *weights, sonde_optimum *optimum,
                            sonde_error *error);

/* The same for a function that is smooth in the weights themselves, so that its slope in a square root vanishes at 0.
   A candidate without weight is brought back where it would help. Weights that start at 0 stay 0. */
sonde_status sonde_minimize_sparsely(const sonde_minimization *problem, double *weights, sonde_optimum *optimum,
                                     sonde_error *error);
