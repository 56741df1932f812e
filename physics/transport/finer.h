/* The flow and the mean source on a mesh with every edge halved. */
#pragma once

#include "physics/flow/flow.h"
#include "physics/source/source.h"

struct sonde_finer {
  sonde_mesh *mesh;
  sonde_flow *flow;
  sonde_source *source;
};
