/* Greedy maximin choice among places. Ties go to the first. */
#pragma once

#include "physics/geometry.h"

typedef struct {
  PetscInt count;
  double (*positions)[3]; /* from the lower corner of their bounding box... */
  const double *extent;   /* ...which has these edges */
  double
      *gaps; /* the squared distance to the nearest chosen point: infinite at first, and 0 where none may be chosen */
} sonde_spacing;

/* Counts a position as chosen. */
void sonde_spacing_narrow(const sonde_spacing *spacing, const double position[3]);

/* The next place, or -1. While nothing is chosen, it is the one farthest from the middle of the box. */
PetscInt sonde_spacing_widest(const sonde_spacing *spacing);
