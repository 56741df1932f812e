/* A progress monitor tells a caller how a long call is going, and lets the caller stop it. It may always be NULL. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "oed/support/support.h"

typedef struct {
  bool (*progress)(void *context, const char *stage, double share);
  void *context;
  const char *stage;
  double share, told; /* The second is the time of the last report. */
  pthread_t caller;
  atomic_bool stopped;
} sonde_monitor;

/* Any thread may ask, as often as it likes. */
bool sonde_monitor_stopped(sonde_monitor *monitor);

/* SONDE_STOPPED, or else SONDE_OK. */
sonde_status sonde_monitor_check(sonde_monitor *monitor, sonde_error *error);

static inline void sonde_monitor_note(sonde_monitor *monitor, const char *stage, double share)
{
  if (monitor) monitor->stage = stage, monitor->share = share;
}
