/* TELEMAC's file of boundary conditions. */
#pragma once

#include "physics/network/read/river.h"

/* Sets the kind of every edge on the boundary. `results` is the file that the tiling came from. */
PetscErrorCode sonde_cli_read(const char *path, const char *results, const sonde_tiling *tiling, sonde_arena *scratch,
                              sonde_edge_kind *kinds);
