/* Independent jobs, shared among MPI ranks and OpenMP threads. */
#pragma once

#include "pipeline/study/team.h"

/* Fills its zeroed record. It may run on any rank and thread, so its result must depend on the index alone. */
typedef sonde_status sonde_job(const void *context, size_t index, double *record, sonde_error *error);

typedef struct {
  const char *label; /* for the progress line */
  size_t count, record_size;
  sonde_job *run;
  const void *context;
} sonde_jobs;

/* Collective. Every rank gets all the records, count × record_size. No job starts on a rank after one has failed there.
   With fewer jobs than threads, the jobs run in turn and may use the threads themselves. */
sonde_status sonde_jobs_run(sonde_team *team, const sonde_jobs *jobs, double *records, sonde_error *error);
