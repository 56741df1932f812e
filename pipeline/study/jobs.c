#include "pipeline/study/jobs.h"

#include <omp.h>
#include <string.h>

#include "pipeline/study/progress.h"

typedef struct {
  const sonde_jobs *jobs;
  double *records;
  sonde_progress progress;
  sonde_status status;
  sonde_error *error;
} shared_state;

static void run_one(shared_state *shared, size_t index)
{
  const sonde_jobs *jobs = shared->jobs;
  sonde_status status;
#pragma omp critical(sonde_jobs)
  status = shared->status;
  if (status != SONDE_OK) return;

  sonde_error error = {""};
  status = jobs->run(jobs->context, index, shared->records + index * jobs->record_size, &error);
#pragma omp critical(sonde_jobs)
  if (status == SONDE_OK) {
    sonde_progress_step(&shared->progress);
  } else if (shared->status == SONDE_OK) {
    shared->status = status;
    *shared->error = error;
  }
}

sonde_status sonde_jobs_run(sonde_team *team, const sonde_jobs *jobs, double *records, sonde_error *error)
{
  /* Jobs are dealt out like cards, as neighbours tend to cost alike. */
  const size_t rank = team->rank, ranks = team->size, mine = (jobs->count + ranks - 1 - rank) / ranks;
  shared_state shared = {jobs, records, sonde_progress_start(jobs->label, mine, rank == 0), SONDE_OK, error};
  memset(records, 0, jobs->count * jobs->record_size * sizeof *records);
  if (mine < (size_t)omp_get_max_threads()) {
    for (size_t turn = 0; turn < mine; turn++) run_one(&shared, rank + turn * ranks);
  } else {
#pragma omp parallel for schedule(dynamic)
    for (size_t turn = 0; turn < mine; turn++) run_one(&shared, rank + turn * ranks);
  }
  sonde_progress_finish(&shared.progress);
  SONDE_TRY(sonde_team_agree(team, shared.status, error));
  return sonde_team_merge(team, records, jobs->count * jobs->record_size, error);
}
