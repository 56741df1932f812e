#include "pipeline/jobs/jobs.h"

#include <omp.h>
#include <string.h>
#include <unistd.h>

#include "pipeline/jobs/progress.h"

typedef struct {
  const sonde_jobs *jobs;
  size_t count;
  size_t *ours, our_count; /* the crew's jobs, numbered through all the batches */
  atomic_size_t *turn;     /* the first of them that nobody has taken */
  int journal_file;
  sonde_progress progress;
  sonde_status status;
  sonde_error *error;
} shared_state;

/* Turns *job into an index within the batch, if there is one. */
static const sonde_batch *batch_of(const sonde_jobs *jobs, size_t *job)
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

static double cost_of(const sonde_jobs *jobs, size_t job)
{
  const sonde_batch *batch = batch_of(jobs, &job);
  return batch ? batch->cost : 0;
}

static void run_one(shared_state *shared, size_t job)
{
  const sonde_jobs *jobs = shared->jobs;
  size_t index = job;
  const sonde_batch *batch = batch_of(jobs, &index);
  if (!batch) return;

  sonde_error error = {""};
  double *record = batch->records + index * batch->record_size;
  sonde_status status = batch->run(jobs->context, index, record, &error);
#pragma omp critical(sonde_jobs)
  if (shared->status == SONDE_OK) {
    if (status == SONDE_OK && jobs->journal)
      status = sonde_journal_append(jobs->journal, shared->journal_file, job, batch->record_size, record, &error);
    shared->status = status;
    if (status == SONDE_OK)
      sonde_progress_step(&shared->progress, batch->cost);
    else
      *shared->error = error;
  }
  if (status != SONDE_OK) *shared->turn = shared->our_count;
}

/* The jobs that remain are dealt round the seats like cards, as neighbours tend to cost alike, and each crew pools its
   hands. Rank 0 holds the finished ones. */
static sonde_status deal(sonde_team *team, shared_state *shared, double *done)
{
  const sonde_jobs *jobs = shared->jobs;
  const sonde_crew *crew = &team->crew;
  *shared->turn = 0; /* no rank takes one until all have met in the merge */
  if (jobs->journal && team->rank == 0) sonde_journal_replay(jobs->journal, record_of, jobs, done);
  SONDE_TRY(sonde_team_merge(team, done, shared->count, shared->error));
  size_t left = 0;
  double cost = 0;
  for (size_t job = 0; job < shared->count; job++) {
    if (done[job] != 0) continue;
    const size_t seat = left++ % team->size;
    if (seat < crew->first || seat > crew->first + crew->mates) continue;
    shared->ours[shared->our_count++] = job;
    cost += cost_of(jobs, job) / (double)(1 + crew->mates);
  }
  if (left < shared->count)
    sonde_team_say(team, "%s: resuming after %zu of %zu jobs", jobs->label, shared->count - left, shared->count);
  shared->progress = sonde_progress_start(jobs->label, cost, team->rank == 0);
  return jobs->journal ? sonde_journal_open(jobs->journal, &shared->journal_file, shared->error) : SONDE_OK;
}

static void take_turns(shared_state *shared)
{
  for (size_t turn; (turn = (*shared->turn)++) < shared->our_count;) run_one(shared, shared->ours[turn]);
}

static sonde_status run_ours(const sonde_crew *crew, shared_state *shared)
{
  if (shared->our_count < (1 + crew->mates) * omp_get_max_threads()) {
    take_turns(shared);
  } else {
#pragma omp parallel
    take_turns(shared);
  }
  if (shared->jobs->journal) close(shared->journal_file);
  return shared->status;
}

sonde_status sonde_jobs_run(sonde_team *team, const sonde_jobs *jobs, sonde_error *error)
{
  const sonde_batch *const end = jobs->batches + jobs->batch_count;
  atomic_size_t own_turn;
  shared_state shared = {.jobs = jobs, .turn = team->crew.turn ? team->crew.turn : &own_turn, .error = error};
  for (const sonde_batch *batch = jobs->batches; batch < end; batch++) {
    shared.count += batch->count;
    memset(batch->records, 0, batch->count * batch->record_size * sizeof(double));
  }
  sonde_pool pool = {0};
  double *done = sonde_pool_doubles(&pool, shared.count, 1);
  shared.ours = sonde_pool_take(&pool, shared.count, 1, sizeof(size_t));
  sonde_status status = pool.failed ? sonde_out_of_memory(error) : deal(team, &shared, done);
  if (status == SONDE_OK) status = run_ours(&team->crew, &shared);
  sonde_pool_release(&pool);
  status = sonde_team_agree(team, status, error);
  sonde_progress_finish(&shared.progress, status == SONDE_OK);
  for (const sonde_batch *batch = jobs->batches; batch < end && status == SONDE_OK; batch++)
    status = sonde_team_merge(team, batch->records, batch->count * batch->record_size, error);
  return status;
}
