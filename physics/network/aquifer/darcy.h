/* An aquifer that Sonde makes itself, for a site with no model. Every call is local. */
#pragma once

#include "physics/network/cells.h"

/* Gives a network the flow of one realisation. The first call also lays out its cells. */
PetscErrorCode sonde_aquifer_realize(const sonde_network_options *options, sonde_network *network);
PetscErrorCode sonde_darcy_destroy(struct sonde_darcy **darcy);
