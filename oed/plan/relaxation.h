/* The best plan if measurements could be split, at the precision that the budget really buys. */
#pragma once

#include "oed/plan/constraints.h"
#include "oed/support/minimize.h"

/* Writes K numbers of measurements, which keep the budget and nearly keep the caps, but not the cap on sites. */
sonde_status sonde_plan_relax(const sonde_constraints *constraints, sonde_criterion surrogate, double *amounts,
                              sonde_error *error);
