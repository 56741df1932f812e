/* Tells a caller how a long call is going, and lets the caller stop it. Every function accepts NULL for no watch. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "oed/support/support.h"

typedef struct {
  bool (*progress)(void *context, const char *stage, double share);
  void *context;
  const char *stage;
  double share, told; /* the second is when */
  pthread_t caller;
  atomic_bool stopped;
} sonde_watch;

/* Any thread may ask, as often as it likes. */
bool sonde_watch_stopped(sonde_watch *watch);

/* SONDE_STOPPED, or else SONDE_OK. */
sonde_status sonde_watch_check(sonde_watch *watch, sonde_error *error);

static inline void sonde_watch_note(sonde_watch *watch, const char *stage, double share)
{
  if (watch) watch->stage = stage, watch->share = share;
}
