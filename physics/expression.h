/* Users' formulas in x, y and z, through muParser. Every call is local. */
#pragma once

#include "physics/support.h"

typedef struct sonde_expression sonde_expression;

/* Refuses text that is not one well-formed formula, naming the config key that it came from. */
PetscErrorCode sonde_expression_create(MPI_Comm comm, const char *key, const char *text, sonde_expression **expression);
/* The same for a formula in t alone, which is evaluated at the position (t, 0, 0). */
PetscErrorCode sonde_expression_create_timed(MPI_Comm comm, const char *key, const char *text,
                                             sonde_expression **expression);
/* And for one that may also use layer. */
PetscErrorCode sonde_expression_create_layered(MPI_Comm comm, const char *key, const char *text,
                                               sonde_expression **expression);
PetscErrorCode sonde_expression_destroy(sonde_expression **expression);

/* May be NaN or infinite. */
double sonde_expression_evaluate(sonde_expression *expression, const double position[3]);
double sonde_expression_evaluate_in(sonde_expression *expression, const double position[3], int layer);
