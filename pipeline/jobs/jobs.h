/* Independent jobs, shared among MPI ranks and OpenMP threads. */
#pragma once

#include "pipeline/jobs/journal.h"
#include "pipeline/jobs/team.h"

/* Fills its zeroed record. It may run on any rank and thread, so its result must depend on the index alone. */
typedef sonde_status sonde_job(const void *context, size_t index, double *record, sonde_error *error);

/* Jobs of one kind. */
typedef struct {
  sonde_job *run;
  size_t count, record_size;
  double *records; /* count × record_size */
  double cost;     /* of one job against those of the other kinds, for the time remaining */
} sonde_batch;

typedef struct {
  const char *label; /* for the progress line */
  const void *context;
  size_t batch_count;
  const sonde_batch *batches;   /* the longest jobs first, so that all threads end together */
  const sonde_journal *journal; /* or NULL */
} sonde_jobs;

/* Collective. Every rank gets all the records. No job starts in a crew after one has failed there. With fewer jobs than
   threads, the jobs run in turn and may use the threads themselves. */
sonde_status sonde_jobs_run(sonde_team *team, const sonde_jobs *jobs, sonde_error *error);
