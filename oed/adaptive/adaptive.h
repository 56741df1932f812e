/* The estimator for sharp data: each data set's inner samples are drawn near its own posterior. */
#pragma once

#include "oed/problem/forward.h"

enum { SONDE_ADAPTIVE_DRAWS = 1000 };

typedef struct {
  const sonde_model *model;
  const sonde_samples *samples; /* their inner loop is not used */
  sonde_objective objective;
  size_t draws; /* for each data set; even */
  uint64_t seed;
} sonde_adaptive;

typedef struct {
  double value, standard_error;
  sonde_ess ess;
} sonde_estimate;

/* `influence`, unless NULL, gets each data set's pull on the value: M numbers whose length is the standard error. Those
   of two designs give the error of their difference. The result does not depend on the number of threads. */
sonde_status sonde_adaptive_estimate(const sonde_adaptive *adaptive, const double *design, sonde_estimate *estimate,
                                     double *influence, sonde_error *error);

/* The same with 4 and then 16 times the draws, while the effective sample size calls for that. */
sonde_status sonde_adaptive_estimate_soundly(sonde_adaptive adaptive, const double *design, sonde_estimate *estimate,
                                             double *influence, sonde_error *error);
