/* Plans of whole measurements for one or more regimes, beside their rivals. */
#pragma once

#include "oed/plan/plans.h"

/* It borrows the brief's arrays. Close the plans even if this fails. */
sonde_status sonde_plans_make(const sonde_brief *brief, sonde_runner runner, sonde_plans *plans, sonde_error *error);
void sonde_plans_close(sonde_plans *plans);
