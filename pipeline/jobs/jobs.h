/* Independent jobs, shared among MPI ranks and OpenMP threads. */
#pragma once

#include "oed/support/jobs.h"
#include "pipeline/jobs/journal.h"
#include "pipeline/jobs/team.h"

/* Collective. Every rank gets all the records. Ranks claim their jobs in the folder, which must exist by then, unless
   it is the journal's. The journal may be NULL. No job starts after one has failed. With fewer jobs than threads, the
   jobs run in turn and may use the threads themselves. */
sonde_status sonde_jobs_run(sonde_team *team, const sonde_round *jobs, const char *folder, const sonde_journal *journal,
                            sonde_error *error);

/* The same for jobs that keep their own results, and that take turns unless `threaded`. */
sonde_status sonde_jobs_share(sonde_team *team, const sonde_round *jobs, const char *folder, bool threaded,
                              sonde_error *error);
