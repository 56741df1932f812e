#include "physics/spacing.h"

void sonde_spacing_narrow(const sonde_spacing *spacing, const double position[3])
{
  const double same_place = 1e-18 * sonde_dot(spacing->extent, spacing->extent);

  for (PetscInt i = 0; i < spacing->count; i++) {
    const double gap = sonde_squared_distance(spacing->positions[i], position);

    if (gap < spacing->gaps[i]) spacing->gaps[i] = gap > same_place ? gap : 0;
  }
}

PetscInt sonde_spacing_widest(const sonde_spacing *spacing)
{
  const double middle[] = {spacing->extent[0] / 2, spacing->extent[1] / 2, spacing->extent[2] / 2};
  const double *gaps = spacing->gaps;
  PetscInt best = -1;
  double widest = -1;

  for (PetscInt i = 0; i < spacing->count; i++) {
    const double gap = isinf(gaps[i]) ? sonde_squared_distance(spacing->positions[i], middle) : gaps[i];

    if (gaps[i] == 0 || gap <= widest) continue;
    widest = gap;
    best = i;
  }
  return best;
}
