/* Turns slopes by correlated parameters into slopes by independent standard normal ones: J becomes J L, for C = L Lᵀ.
 */
#pragma once

#include "pipeline/import/pest/matrix_file.h"

/* Row places[i] of the file, times `multiplier`, is the covariance of the parameter in column columns[i] of `slopes`,
   for `count` of them. The matrix may be singular. */
sonde_status sonde_pest_covariance_apply(const sonde_pest_matrix *file, double multiplier, size_t count,
                                         const size_t *places, const size_t *columns, sonde_pest_reading *reading,
                                         sonde_matrix *slopes);
