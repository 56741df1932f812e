/* The covariance kernels that a config may name. */
#pragma once

#include "physics/support.h"

/* The correlation of two points, from their squared distance in correlation lengths. It is 1 at 0. */
typedef double sonde_correlation(double squared_distance);

/* Local. Refuses a name that is not in the table, and lists those that are. */
PetscErrorCode sonde_correlation_find(MPI_Comm comm, const char *name, sonde_correlation **correlation);
