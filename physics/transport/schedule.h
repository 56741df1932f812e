/* How the source varies in time. A step releases the schedule's integral over it, so a spill keeps its mass however the
   steps fall. */
#pragma once

#include "physics/support.h"

/* All zeros stand for a steady source. */
typedef struct {
  double *integral; /* from 0 to each of many evenly spaced times, over the final time; to PetscFree() */
} sonde_schedule;

/* Local. Refuses a formula that is negative or not finite somewhere, or that releases nothing. */
PetscErrorCode sonde_schedule_fill(MPI_Comm comm, const char *formula, double final_time, sonde_schedule *schedule);

/* The mean over step number `step` of `count` equal ones, and 0 before the first. */
double sonde_schedule_mean(const sonde_schedule *schedule, int step, int count);
