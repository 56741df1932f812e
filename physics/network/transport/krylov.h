/* Transport under a steady flow, without time steps. Both calls are collective. Where the Krylov space does not
   converge, as behind a sharp front, they leave *done false and their results zeroed, and the caller marches. */
#pragma once

#include "physics/transport/transport.h"

/* These are the scheme's `respond` and `march`. */
PetscErrorCode sonde_krylov_respond(const sonde_transport *transport, int count, const double *points,
                                    const double *times, double *matrix, bool *done);
PetscErrorCode sonde_krylov_trace(const sonde_transport *transport, const double *strengths, const sonde_trace *trace,
                                  bool *done);
