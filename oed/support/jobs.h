/* Work that falls into independent jobs. Whoever asks for it decides where they run. */
#pragma once

#include "oed/support/support.h"

/* Fills its zeroed record. It may run in any process and thread, so its result must depend on the index alone. */
typedef sonde_status sonde_job(const void *context, size_t index, double *record, sonde_error *error);

/* Jobs of one kind. */
typedef struct {
  sonde_job *run;
  size_t count, record_size;
  double *records; /* count × record_size */
  double cost;     /* of one job against those of the other kinds, for the time remaining */
} sonde_batch;

typedef struct {
  const char *name;
  const void *context;
  size_t batch_count;
  const sonde_batch *batches; /* the longest jobs first, so that all threads end together */
  bool minor;                 /* one of many, whose end is told only if it took a while */
} sonde_round;

/* It returns with all records filled. */
typedef struct {
  sonde_status (*run)(void *context, const sonde_round *round, sonde_error *error);
  void *context;
} sonde_runner;
