/* The paper's experiments on its linear-Gaussian example. */
#pragma once

#include <stdint.h>

#include "pipeline/jobs/team.h"

typedef struct {
  sonde_team *team;
  sonde_pool *pool;
  const char *folder;
  uint64_t seed;
  bool quick; /* far fewer samples than the paper has */
  bool json;
} sonde_experiment;

/* The objectives that have closed forms. */
enum { SONDE_CLOSED_FORMS = 4 };
extern const char *const sonde_closed_form_names[SONDE_CLOSED_FORMS];

/* At the uniform design: their closed forms, and their estimates on the first rows of some samples. */
sonde_status sonde_closed_form_values(double *values, sonde_error *error);
sonde_status sonde_closed_form_estimates(sonde_samples samples, size_t outer, size_t inner, double *values,
                                         sonde_error *error);

typedef sonde_status sonde_experiment_run(const sonde_experiment *experiment, sonde_error *error);

sonde_experiment_run sonde_run_closed_forms; /* local; prints them beside one estimate */
sonde_experiment_run sonde_run_convergence;  /* collective; convergence.csv and its figure */
sonde_experiment_run sonde_run_ig_sweep;     /* collective; ig_sweep.csv and its figure */
