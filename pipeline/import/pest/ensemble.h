/* The usable runs of a PEST++ ensemble of observations, saved as CSV or as a binary matrix. */
#pragma once

#include "pipeline/import/matrix.h"
#include "pipeline/import/pest/roles.h"

/* Gives a row for each run that is a draw and did not fail. New candidates that lack a value in one of those runs are
   taken out of the roles. */
sonde_status sonde_pest_ensemble_read(const char *path, sonde_pest_roles *roles, sonde_pest_reading *reading,
                                      sonde_matrix *observations, sonde_matrix *predictions);
