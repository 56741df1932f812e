#include "oed/support/monitor.h"

#include <omp.h>

#define PAUSE 0.05 /* seconds */

bool sonde_monitor_stopped(sonde_monitor *monitor)
{
  if (!monitor || !monitor->progress) return false;
  if (!monitor->stopped && pthread_equal(pthread_self(), monitor->caller) && omp_get_wtime() >= monitor->told + PAUSE) {
    monitor->stopped = !monitor->progress(monitor->context, monitor->stage, monitor->share);
    monitor->told = omp_get_wtime();
  }
  return monitor->stopped;
}

sonde_status sonde_monitor_check(sonde_monitor *monitor, sonde_error *error)
{
  return sonde_monitor_stopped(monitor) ? sonde_fail(error, SONDE_STOPPED, "stopped at the caller's request")
                                        : SONDE_OK;
}
