/* The best plan if measurements could be split, at the precision that the budget really buys. */
#pragma once

#include "oed/design/limits.h"
#include "oed/design/minimize.h"

/* Writes K numbers of measurements, which keep the budget and nearly keep the caps, but not the cap on sites. */
sonde_status sonde_plan_relax(const sonde_limits *limits, sonde_criterion guide, double *amounts, sonde_error *error);
