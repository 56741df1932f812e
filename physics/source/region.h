/* Where the source is, and its median strength there. */
#pragma once

#include "physics/source/source.h"

/* Local. Sets the region's quadrature points and medians, and leaves room for the outfalls. */
PetscErrorCode sonde_source_place(const sonde_source_options *options, sonde_source *source);
