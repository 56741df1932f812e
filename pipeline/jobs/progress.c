#include "pipeline/jobs/progress.h"

#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <unistd.h>

#define TERMINAL_SECONDS 0.2
#define LOG_SECONDS 5.0
#define ERASE_LINE "\r\033[K"

sonde_progress sonde_progress_start(const char *label, double total, bool visible)
{
  const double now = omp_get_wtime();
  const sonde_progress progress = {label, 0, total, now, now, visible, isatty(STDERR_FILENO)};
  if (visible && progress.terminal) fprintf(stderr, "%s ...", label);
  return progress;
}

void sonde_progress_step(sonde_progress *progress, double work)
{
  const double now = omp_get_wtime(), interval = progress->terminal ? TERMINAL_SECONDS : LOG_SECONDS;
  progress->done += work;
  if (progress->done >= progress->total || !progress->visible || now - progress->shown < interval) return;
  progress->shown = now;
  const double share = progress->done / progress->total;
  const long left = lround(ceil((now - progress->started) * (1 - share) / share));
  fprintf(stderr, "%s%s: %.0f%%, about %ld:%02ld left%s", progress->terminal ? ERASE_LINE : "", progress->label,
          floor(100 * share), left / 60, left % 60, progress->terminal ? "" : "\n");
}

void sonde_progress_finish(const sonde_progress *progress, bool succeeded)
{
  if (!progress->visible) return;
  if (progress->terminal) fputs(ERASE_LINE, stderr);
  if (succeeded) fprintf(stderr, "%s: done in %.1f s\n", progress->label, omp_get_wtime() - progress->started);
}
