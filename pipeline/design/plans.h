/* A study's deployment. Its plans are kept in plans.json for reuse. Every call is local, and a config
   without a deployment has none. */
#pragma once

#include <jansson.h>

#include "pipeline/study/study.h"

/* Refuses terms that do not suit these candidates. */
sonde_status sonde_plans_check(sonde_study *study, const sonde_points *candidates, sonde_error *error);

/* Each gives the results their member "deployment", after the survey of the caches. The first makes plans that are not
   current, and writes their CSV files. The second refuses such plans, and writes nothing. */
sonde_status sonde_plans_make(sonde_study *study, json_t *results, sonde_error *error);
sonde_status sonde_plans_load(sonde_study *study, json_t *results, sonde_error *error);
