/* One criterion made of several, for a plan that serves every regime. */
#pragma once

#include "oed/plan/exchange.h"

/* The losses of several criteria against their own best values, as shares of those: their mean or the worst. */
typedef struct {
  size_t count, candidate_count;
  const sonde_criterion *criteria;
  const double *best;
  bool worst;
  double *scratch; /* K */
} sonde_regret;

/* Its context is a sonde_regret. */
sonde_function sonde_regret_estimate;
