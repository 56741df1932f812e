/* Which time each of MODFLOW's saved steps stands for. */
#pragma once

#include "physics/network/read/budget.h"
#include "physics/network/read/record.h"

/* Chooses the steps of a study, and makes room for the network's periods, with their times. Refuses a study that
   reaches into stress periods that were not saved. It may drop steps of no length from the budget's list. */
PetscErrorCode sonde_steps_choose(const sonde_network_options *options, sonde_budget *budget, sonde_arena *scratch,
                                  sonde_network *network, sonde_span *span);
