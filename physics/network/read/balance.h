/* The least change of discharges that lets every cell conserve water. */
#pragma once

#include "physics/network/cells.h"

/* Changes a period's discharges, by as little as can be in the sum of their squares over `weights`, which is by face.
   Water that no open edge can supply or take stays unbalanced. Adds the sum of the changes' sizes to *moved. */
PetscErrorCode sonde_balance_period(sonde_network *network, PetscInt period, const double *weights, double *moved);
