#include "pipeline/jobs/jobs.h"

#include <omp.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "pipeline/jobs/claims.h"
#include "pipeline/jobs/progress.h"

typedef struct {
  const sonde_round *jobs;
  const sonde_journal *journal;
  sonde_claims claims;
  size_t count;
  size_t *left, left_count; /* the jobs that remain, numbered through all the batches */
  atomic_size_t turn;       /* the first of them that this rank has not tried to take */
  int journal_file;
  sonde_progress progress;
  _Atomic sonde_status status;
  sonde_error *error;
  bool in_turn;
} shared_state;

/* Turns *job into an index within the batch, if there is one. */
static const sonde_batch *batch_of(const sonde_round *jobs, size_t *job)
{
  for (const sonde_batch *batch = jobs->batches; batch < jobs->batches + jobs->batch_count; batch++) {
    if (*job < batch->count) return batch;
    *job -= batch->count;
  }
  return NULL;
}

static double *record_of(const void *jobs, size_t job, size_t *size)
{
  const sonde_batch *batch = batch_of(jobs, &job);
  *size = batch ? batch->record_size : 0;
  return batch ? batch->records + job * batch->record_size : NULL;
}

static double cost_of(const sonde_round *jobs, size_t job)
{
  const sonde_batch *batch = batch_of(jobs, &job);
  return batch ? batch->cost : 0;
}

static void run_one(shared_state *shared, size_t job)
{
  const sonde_round *jobs = shared->jobs;
  size_t index = job;
  const sonde_batch *batch = batch_of(jobs, &index);
  if (!batch) return;

  sonde_error error = {""};
  double *record = batch->records + index * batch->record_size;
  bool taken;
  sonde_status status = sonde_claims_take(&shared->claims, job, &taken, &error);
  if (taken && shared->status == SONDE_OK) status = batch->run(jobs->context, index, record, &error);
#pragma omp critical(sonde_jobs)
  if (shared->status == SONDE_OK) {
    if (status == SONDE_OK && taken && shared->journal)
      status = sonde_journal_append(shared->journal, shared->journal_file, job, batch->record_size, record, &error);
    shared->status = status;
    if (status == SONDE_OK)
      sonde_progress_step(&shared->progress, batch->cost);
    else
      *shared->error = error;
  }
}

/* Rank 0 holds the finished jobs. `news` has a place for each, and one for the round's number. */
static sonde_status list_jobs(sonde_team *team, shared_state *shared, double *news)
{
  const sonde_round *jobs = shared->jobs;
  double cost = 0;
  if (shared->journal && team->rank == 0) sonde_journal_replay(shared->journal, record_of, jobs, news);
  if (team->rank == 0) news[shared->count] = sonde_claims_round();
  SONDE_TRY(sonde_team_merge(team, news, shared->count + 1, shared->error));
  shared->claims.round = news[shared->count];
  for (size_t job = 0; job < shared->count; job++) {
    if (news[job] != 0) continue;
    shared->left[shared->left_count++] = job;
    cost += cost_of(jobs, job);
  }
  if (shared->left_count < shared->count)
    sonde_team_say(team, "%s: resuming after %zu of %zu jobs", jobs->name, shared->count - shared->left_count,
                   shared->count);
  shared->progress = sonde_progress_start(jobs->name, cost, team->rank == 0);
  return shared->journal ? sonde_journal_open(shared->journal, &shared->journal_file, shared->error) : SONDE_OK;
}

/* A rank that has failed claims the rest, so that the others stop too. */
static void take_turns(shared_state *shared)
{
  for (size_t turn; (turn = shared->turn++) < shared->left_count;) run_one(shared, shared->left[turn]);
}

static sonde_status run_all(const sonde_team *team, shared_state *shared)
{
  if (shared->in_turn || shared->left_count < (size_t)team->size * omp_get_max_threads()) {
    take_turns(shared);
  } else {
#pragma omp parallel
    take_turns(shared);
  }
  if (shared->journal) close(shared->journal_file);
  return shared->status;
}

static sonde_status run_round(sonde_team *team, const sonde_round *jobs, const char *folder,
                              const sonde_journal *journal, bool in_turn, sonde_error *error)
{
  const sonde_batch *const end = jobs->batches + jobs->batch_count;
  shared_state shared = {jobs, journal, {team->size > 1 ? folder : NULL, 0}, .error = error, in_turn};
  for (const sonde_batch *batch = jobs->batches; batch < end; batch++) {
    shared.count += batch->count;
    memset(batch->records, 0, batch->count * batch->record_size * sizeof(double));
  }
  sonde_pool pool = {0};
  double *news = sonde_pool_doubles(&pool, shared.count + 1, 1);
  shared.left = sonde_pool_take(&pool, shared.count, 1, sizeof(size_t));
  sonde_status status = pool.failed ? sonde_out_of_memory(error) : list_jobs(team, &shared, news);
  if (status == SONDE_OK) status = run_all(team, &shared);
  sonde_pool_release(&pool);
  status = sonde_team_agree(team, status, error);
  if (team->rank == 0) sonde_claims_discard(&shared.claims, shared.count);
  sonde_progress_finish(&shared.progress,
                        status == SONDE_OK && (!jobs->minor || omp_get_wtime() > shared.progress.started + 0.5));
  for (const sonde_batch *batch = jobs->batches; batch < end && status == SONDE_OK; batch++)
    status = sonde_team_merge(team, batch->records, batch->count * batch->record_size, error);
  return status;
}

sonde_status sonde_jobs_run(sonde_team *team, const sonde_round *jobs, const char *folder, const sonde_journal *journal,
                            sonde_error *error)
{
  return run_round(team, jobs, folder, journal, false, error);
}

sonde_status sonde_jobs_share(sonde_team *team, const sonde_round *jobs, const char *folder, bool threaded,
                              sonde_error *error)
{
  return run_round(team, jobs, folder, NULL, !threaded, error);
}
