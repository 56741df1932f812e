/* Which of a model's saved times a study takes. */
#pragma once

#include "physics/network/cells.h"

typedef struct {
  PetscInt first, count; /* of the saved times */
  bool steady;
} sonde_span;

/* Checks the times and puts them in the summary. With `ends`, each is the end of a step, and the first step starts at
   0. Otherwise they are instants, and an unsteady span has one more of them than it has periods. */
PetscErrorCode sonde_record_choose(const sonde_network_options *options, PetscInt count, const double *times, bool ends,
                                   sonde_network *network, sonde_span *span);
