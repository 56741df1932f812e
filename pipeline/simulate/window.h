/* The part of a model that its plume can reach, which is all that is solved. */
#pragma once

#include "pipeline/simulate/basis.h"

/* Collective. Sets the basis's base, columns and widening, and names the points that lie outside. */
sonde_status sonde_window_find(sonde_basis *basis, sonde_error *error);

/* Whether so little of the mean source's solute crosses the cut that the part needs no widening. */
PetscErrorCode sonde_window_check(const sonde_basis *basis, const sonde_transport *transport, bool *enough);

/* Local. For a copy of the basis with another realisation's options: sets its base from that one's network, at the
   copy's widening. */
PetscErrorCode sonde_window_realize(sonde_basis *basis, sonde_network *whole, bool cropping);
