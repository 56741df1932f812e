/* The search for a plan of whole measurements. */
#pragma once

#include "oed/plan/constraints.h"
#include "oed/support/minimize.h"

typedef struct {
  const sonde_constraints *constraints;
  sonde_criterion surrogate; /* asked thousands of times */
  sonde_criterion referee;   /* slower and truer, asked for dozens of values; or none, and then the guide judges */
  const double *baseline;    /* a plan that the limits allow, which the result will not be judged worse than; or NULL */
  size_t effort;             /* it tries further starts until it has asked the guide this often */
} sonde_exchange_problem;

enum { SONDE_THOROUGH_EFFORT = 8000 };

/* The plan leaves no room for another measurement. */
sonde_status sonde_exchange_search(const sonde_exchange_problem *planning, double *plan, sonde_error *error);
