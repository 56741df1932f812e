/* All that the estimators for sharp data know of a simulator: a map from D standard normal parameters to its outputs,
   which are the K candidates' noise-free observations and then the Q predictions. */
#pragma once

#include "oed/support/random.h"
#include "oed/support/support.h"

typedef struct sonde_model {
  size_t parameter_count, candidate_count, receptor_count;
  const void *context;
  size_t scratch; /* doubles that `evaluate` needs, for each row and for each output asked for, and 24 more */

  /* Writes the listed outputs (count × rows) for the parameters (rows × D). Threads may call it at once, each with
     scratch of its own, aligned to 64 bytes. */
  void (*evaluate)(const struct sonde_model *model, size_t rows, const double *parameters, size_t count,
                   const size_t *outputs, double *values, double *scratch);
} sonde_model;

/* One thread's means of calling a model for some of its outputs. */
typedef struct {
  const sonde_model *model;
  size_t count;
  const size_t *outputs;
  double *scratch, *shifted, *values;
} sonde_probe;

/* For up to `rows` at once. `outputs` is borrowed, and NULL means all. The arrays belong to the pool. */
sonde_probe sonde_probe_make(const sonde_model *model, size_t count, const size_t *outputs, size_t rows,
                             sonde_pool *pool);

/* The first `count` of the probe's outputs, count × rows, valid until the next call. */
double *sonde_probe_evaluate(const sonde_probe *probe, size_t count, size_t rows, const double *parameters);

/* The same at one point, count × (1 + D): each output's value, and then its derivatives by finite differences. */
double *sonde_probe_linearize(const sonde_probe *probe, size_t count, const double *parameters);
