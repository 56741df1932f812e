/* Outliers among the readings, by leave-one-out residuals with Bonferroni's bound (Cook and Weisberg, 1982). */
#pragma once

#include "oed/inference/posterior.h"

/* Surprises are in standard deviations, and above 0 for a reading that is too high. */
typedef struct {
  double alone, median;      /* its surprise under the prior, and about what that expects */
  double surprise, expected; /* the same, given the other readings that are not outliers */
  bool outlier;
  size_t alternative; /* from 1: another reading that could be the outlier in its place; or 0 */
} sonde_reading_check;

/* Needs no posterior. Gives one for each measurement, from the pool. */
sonde_status sonde_outliers_find(const sonde_posterior *prior, size_t n, const sonde_measurement *measurements,
                                 sonde_pool *pool, sonde_reading_check **fits, sonde_error *error);

/* Where none is an outlier yet, flags one that even the posterior misses. */
void sonde_outliers_check_residuals(const sonde_posterior *posterior, size_t count,
                                    const sonde_measurement *measurements, sonde_reading_check *fits);
