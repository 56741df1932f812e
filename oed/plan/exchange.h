/* The search for a plan of whole measurements. */
#pragma once

#include "oed/plan/constraints.h"
#include "oed/support/minimize.h"

typedef struct {
  const sonde_limits *limits;
  sonde_criterion guide; /* asked thousands of times */
  sonde_criterion judge; /* slower and truer, asked for dozens of values; or none, and then the guide judges */
  const double *rival;   /* a plan that the limits allow, which the result will not be judged worse than; or NULL */
  size_t effort;         /* it tries further starts until it has asked the guide this often */
} sonde_planning;

enum { SONDE_THOROUGH_EFFORT = 8000 };

/* The plan leaves no room for another measurement. */
sonde_status sonde_plan(const sonde_planning *planning, double *plan, sonde_error *error);
