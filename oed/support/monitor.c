#include "oed/support/monitor.h"

#include <omp.h>

#define PAUSE 0.05 /* seconds */

bool sonde_watch_stopped(sonde_watch *watch)
{
  if (!watch || !watch->progress) return false;
  if (!watch->stopped && pthread_equal(pthread_self(), watch->caller) && omp_get_wtime() >= watch->told + PAUSE) {
    watch->stopped = !watch->progress(watch->context, watch->stage, watch->share);
    watch->told = omp_get_wtime();
  }
  return watch->stopped;
}

sonde_status sonde_watch_check(sonde_watch *watch, sonde_error *error)
{
  return sonde_watch_stopped(watch) ? sonde_fail(error, SONDE_STOPPED, "stopped at the caller's request") : SONDE_OK;
}
