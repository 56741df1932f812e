#include <omp.h>

#include "check.h"
#include "pipeline/jobs/jobs.h"

enum { JOBS = 50 };

static sonde_status square(const void *failing, size_t index, double *record, sonde_error *error)
{
  if (failing && index == *(const size_t *)failing) return sonde_fail(error, SONDE_FAILED, "job %zu failed", index);
  record[0] += (double)(index * index);
  record[1] = omp_in_parallel();
  return SONDE_OK;
}

static void each_job_fills_its_record_once(void **state)
{
  (void)state;
  sonde_team team = {.size = 1};
  double records[JOBS][2];
  sonde_error error;
  omp_set_num_threads(3);
  static const size_t counts[] = {JOBS, 3, 2};
  for (size_t trial = 0; trial < SONDE_LENGTH(counts); trial++) {
    const sonde_batch jobs = {square, counts[trial], 2, *records, 1};
    assert_int_equal(sonde_jobs_run(&team, &(sonde_round){"squares", NULL, 1, .batches = &jobs}, NULL, NULL, &error),
                     SONDE_OK);
    for (size_t i = 0; i < jobs.count; i++) {
      assert_close(records[i][0], (double)(i * i), 0);
      assert_int_equal(records[i][1] != 0, jobs.count >= 3); /* fewer jobs than threads keep the threads free */
    }
  }
}

static void a_failure_is_handed_back(void **state)
{
  (void)state;
  sonde_team team = {.size = 1};
  double records[JOBS][2];
  sonde_error error;
  const sonde_round jobs = {"squares", &(size_t){17}, 1, &(sonde_batch){square, JOBS, 2, *records, 1}, false};
  assert_int_equal(sonde_jobs_run(&team, &jobs, NULL, NULL, &error), SONDE_FAILED);
  assert_string_equal(error.message, "job 17 failed");
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(each_job_fills_its_record_once),
                                     cmocka_unit_test(a_failure_is_handed_back)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
