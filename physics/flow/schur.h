/* The pressure's preconditioner. */
#pragma once

#include "physics/flow/split.h"

/* Collective. Fills the split's members for it, and makes `pc` use them. */
PetscErrorCode sonde_flow_schur_create(sonde_flow_split *split, PC pc);
