/* Three ranks, of which one is busy. */
#include <omp.h>
#include <sched.h>
#include <stdio.h>
#include <unistd.h>

#include "check.h"
#include "pipeline/jobs/jobs.h"

enum { RANKS = 3, JOBS = 30 };

/* Job 0 lasts until the last job has left its mark, which only another rank can do. */
static sonde_status sign(const void *context, size_t index, double *record, sonde_error *error)
{
  (void)error;
  if (index == JOBS - 1) assert_int_equal(fclose(fopen("last job", "w")), 0);
  while (index == 0 && unlink("last job") != 0) sched_yield();
  record[((const sonde_team *)context)->rank] += 1;
  return SONDE_OK;
}

static void free_ranks_take_over_from_a_busy_one(void **state)
{
  (void)state;
  sonde_team team = sonde_team_start();
  omp_set_num_threads(1);
  for (int round = 0; round < 2; round++) {
    double signed_by[JOBS][RANKS];
    sonde_error error;
    const sonde_batch batch = {sign, JOBS, RANKS, *signed_by, 1};
    assert_int_equal(sonde_jobs_run(&team, &(sonde_round){"signing", &team, 1, .batches = &batch}, ".", NULL, &error),
                     SONDE_OK);
    for (size_t job = 0; job < JOBS; job++) {
      double takers = 0, by_the_busy_rank = 0;
      for (size_t rank = 0; rank < RANKS; rank++)
        takers += signed_by[job][rank], by_the_busy_rank += signed_by[job][rank] * signed_by[0][rank];
      assert_close(takers, 1, 0);
      assert_close(by_the_busy_rank, job == 0, 0);
    }
  }
  sonde_team_finish(&team);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(free_ranks_take_over_from_a_busy_one)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
