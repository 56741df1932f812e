/* The map from parameters to concentrations at chosen points: outputs = R exp(Φ θ), with Φ the source's modes. */
#pragma once

#include "physics/transport/transport.h"

struct sonde_response {
  const sonde_source *source;
  int count;
  double *matrix; /* R: count × the source's point_count */
};
