/* One regime's plans beside their rivals, with all that is said of them, as JSON. */
#pragma once

#include "oed/design/limits.h"
#include "oed/methods/advisor.h"
#include "pipeline/config/config.h"
#include "pipeline/io/json.h"
#include "pipeline/jobs/progress.h"

/* Each array has a row for each of the advisor's views, and a column for each site. */
typedef struct {
  sonde_advisor *advisor;
  const sonde_limits *limits;
  const double *plan, *joint; /* new measurements; the second may be NULL */
  const double *weights;      /* the best for one measurement's precision */
  size_t curve_count;
  const double *curve; /* rising budgets */
  bool grouped;        /* the sites are not the candidates themselves */
  sonde_progress *progress;
} sonde_scoring;

/* Adds the members plans, curve, forecasts, worth, loss and warnings, and runs_needed if there are too few. */
sonde_status sonde_plans_score(const sonde_scoring *scoring, json_t *regime, sonde_error *error);
