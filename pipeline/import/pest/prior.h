/* The parameters' normal prior: from their bounds, a covariance matrix, or PEST's uncertainty file. */
#pragma once

#include "pipeline/import/matrix.h"
#include "pipeline/import/pest/control.h"

/* `slopes` has a column for each adjustable parameter, and becomes slopes by standard normal ones. With a NULL path,
   each has a quarter of its range as its standard deviation. */
sonde_status sonde_pest_prior_apply(const char *path, const sonde_pest_control *control, sonde_pest_reading *reading,
                                    sonde_matrix *slopes);
