/* A study's deployment. Its plans are kept in plans.json for reuse. Every call is local, and does nothing where the
   config has no deployment. */
#pragma once

#include <jansson.h>

#include "pipeline/study/study.h"

/* Refuses terms that do not suit these candidates. */
sonde_status sonde_plans_check(sonde_study *study, const sonde_points *candidates, sonde_error *error);

/* Gives the results their member "deployment", and writes its CSV files. Plans that are not current are made if
   `may_compute`, and refused otherwise. */
sonde_status sonde_plans_add(sonde_study *study, bool may_compute, json_t *results, sonde_error *error);
