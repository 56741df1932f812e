/* Each reader fills a network's tiling, flags, faces and periods. It may take what it needs meanwhile from `scratch`.
 */
#pragma once

#include "physics/network/cells.h"

typedef PetscErrorCode sonde_flow_reader(const sonde_network_options *options, sonde_arena *scratch,
                                         sonde_network *network);

sonde_flow_reader sonde_selafin_read, sonde_ugrid_read, sonde_modflow_read;
