/* What the physics says of its own results, as a simulated cache keeps it under diagnostics/. */
#pragma once

#include "pipeline/cache/store.h"

/* A cache of Sonde 0.1.0 has only the members down to `stabilized`. Flags are 0 or 1. */
typedef struct {
  bool present;
  double max_speed, peclet, variance_kept;
  size_t eigenvalue_count;
  const double *eigenvalues;
  double undershoot; /* of one realisation: its deepest dip below 0, over its peak */
  double stabilized;

  double time_step, cell_count, shows_peak;
  double flow_count;                               /* of realisations; 0 before Sonde 0.3.0 */
  double released, entered, left, decayed, stored; /* the mean source's mass */
  size_t term_count;                               /* on a model: by which mass left; none before Sonde 0.3.0 */
  const char **terms;
  double *left_by;
  const double *prior_mean, *prior_std;  /* by candidate and then by receptor, like the next two */
  const double *step_error, *mesh_error; /* the second is NULL where it could not be estimated */
  size_t warning_count;
  const char **warnings;
  const char *flow; /* a sentence on the model that it came from; NULL on a mesh */
} sonde_diagnostics;

sonde_status sonde_diagnostics_read(const sonde_store *store, size_t point_count, sonde_pool *pool,
                                    sonde_diagnostics *found, sonde_error *error);
void sonde_diagnostics_put(sonde_store *store, size_t point_count, const sonde_diagnostics *found);

/* The largest error of each kind, and of both together, as shares of the largest prior mean. */
typedef struct {
  double scale, step, mesh, total;
} sonde_error_shares;

sonde_error_shares sonde_diagnostics_shares(const sonde_diagnostics *found, size_t point_count);

/* The size of both together, at one point. */
double sonde_diagnostics_error(const sonde_diagnostics *found, size_t point);

/* Mass that has appeared or, below 0, vanished, as a share of what was released. */
double sonde_diagnostics_imbalance(const sonde_diagnostics *found);
