/* Where the source is, and its median strength there. */
#pragma once

#include "physics/source/source.h"

/* Local. Sets the region's quadrature points and medians, and leaves room for the outfalls. */
PetscErrorCode sonde_source_place(const sonde_source_options *options, sonde_source *source);

/* Turns the weights of a placed region into its points' cumulative shares: of its plan, where it lies on a network. */
void sonde_region_accumulate(sonde_source *source);

/* After that: one point, in the caller's coordinates, from SONDE_LEAK_DRAWS uniform numbers. */
void sonde_region_pick(const sonde_source *source, const sonde_source_options *options, const double *uniforms,
                       double point[3]);
