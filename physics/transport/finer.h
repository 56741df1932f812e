/* The flow on cells with every edge halved. */
#pragma once

#include "physics/transport/transport.h"

struct sonde_finer {
  bool coarser; /* its mesh is the parent of the study's, as a finer one would cost too much */
  sonde_mesh *mesh;
  sonde_flow *flow;
  sonde_source *source;   /* the mean one */
  sonde_network *network; /* in place of those three... */
  sonde_network *layered; /* ...and where it has layers, the same cells with those in thirds */
};

/* Collective. A light transport there or on the thinner layers, of the source that it was made with. */
PetscErrorCode sonde_finer_transport(const sonde_finer *finer, bool layered, const sonde_source *source,
                                     const sonde_transport_options *options, sonde_transport **transport);
