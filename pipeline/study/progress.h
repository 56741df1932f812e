/* Progress with the time remaining, on standard error: one line that changes on a terminal, a line now and then in a
 * log. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  const char *label;
  size_t done, total;
  double started, shown;
  bool visible, terminal;
} sonde_progress;

sonde_progress sonde_progress_start(const char *label, size_t total, bool visible);
void sonde_progress_step(sonde_progress *progress);
void sonde_progress_finish(const sonde_progress *progress);
