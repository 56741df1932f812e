/* Progress with the time remaining, on standard error: one line that changes on a terminal, and a line now and then in
   a log. Work is counted in any unit. */
#pragma once

#include <stdbool.h>

typedef struct {
  const char *label;
  double done, total;
  double started, shown;
  bool visible, terminal;
} sonde_progress;

sonde_progress sonde_progress_start(const char *label, double total, bool visible);
void sonde_progress_step(sonde_progress *progress, double work);
void sonde_progress_finish(const sonde_progress *progress, bool succeeded);

/* Until it is stopped, a thread says what is still going on whenever standard error has had no progress for a while. */
void sonde_heartbeat_start(void);
void sonde_heartbeat_stop(void);
