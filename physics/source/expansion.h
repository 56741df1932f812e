/* The Karhunen–Loève expansion of the source's logarithm. */
#pragma once

#include "physics/source/source.h"

/* Local. Sets the landmarks, coefficients and eigenvalues from the members above them. */
PetscErrorCode sonde_source_expand(sonde_source *source);
