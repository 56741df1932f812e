/* The values of the plans that have been found, and what each site is worth. */
#pragma once

#include "oed/plan/plans.h"

sonde_status sonde_plans_score(sonde_plans *plans, sonde_runner runner, sonde_error *error);

/* What the plan gains over a rival, as a share of that one's value or in nats; and its standard error. */
double sonde_plans_gain(const sonde_plans *plans, size_t regime, sonde_entry_kind baseline, double *standard_error);

void sonde_plans_warn(const sonde_plans *plans, size_t regime, sonde_listener listener);
