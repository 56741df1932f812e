/* Three ranks, as if 0 and 2 shared one node and 1 had another. */
#include <omp.h>
#include <sched.h>

#include "check.h"
#include "pipeline/jobs/jobs.h"

enum { RANKS = 3, JOBS = 30, SHARED_JOBS = 20 };

/* Job 0 lasts until all of its crew's jobs have been taken. */
static sonde_status sign(const void *context, size_t index, double *record, sonde_error *error)
{
  (void)error;
  const sonde_team *team = context;
  while (index == 0 && *team->crew.turn < SHARED_JOBS) sched_yield();
  record[team->rank] += 1;
  return SONDE_OK;
}

static void a_free_rank_takes_over_from_a_busy_one_on_its_node(void **state)
{
  (void)state;
  sonde_team team = sonde_team_start();
  MPI_Comm node;
  MPI_Comm_split(team.comm, team.rank % 2, 0, &node);
  sonde_crew_dismiss(&team.crew);
  team.crew = sonde_crew_form(team.comm, node);
  MPI_Comm_free(&node);
  omp_set_num_threads(1);
  for (int round = 0; round < 2; round++) {
    double signed_by[JOBS][RANKS];
    sonde_error error;
    const sonde_batch batch = {sign, JOBS, RANKS, *signed_by, 1};
    assert_int_equal(sonde_jobs_run(&team, &(sonde_jobs){"signing", &team, 1, &batch, NULL}, &error), SONDE_OK);
    const size_t busy = signed_by[0][0] == 1 ? 0 : 2;
    for (size_t job = 0; job < JOBS; job++) {
      const size_t taker = job == 0 ? busy : job % RANKS == 2 ? 1 : 2 - busy;
      for (size_t rank = 0; rank < RANKS; rank++) assert_close(signed_by[job][rank], rank == taker, 0);
    }
  }
  sonde_team_finish(&team);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_free_rank_takes_over_from_a_busy_one_on_its_node)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
