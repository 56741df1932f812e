#include "pipeline/jobs/progress.h"

#include <math.h>
#include <omp.h>
#include <pthread.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define TERMINAL_SECONDS 0.2
#define LOG_SECONDS 5.0
#define ERASE_LINE "\r\033[K"

/* There is one standard error, so there is one record of what it last showed. */
static struct {
  pthread_mutex_t lock;
  pthread_cond_t wake;
  pthread_t thread;
  bool running;
  char label[200];
  double started, shown;
} screen = {PTHREAD_MUTEX_INITIALIZER, .wake = PTHREAD_COND_INITIALIZER};

/* Without a label, the work in hand goes on. */
static void note(const char *label, bool shown)
{
  pthread_mutex_lock(&screen.lock);
  if (label) snprintf(screen.label, sizeof screen.label, "%s", label), screen.started = omp_get_wtime();
  if (shown) screen.shown = omp_get_wtime();
  pthread_mutex_unlock(&screen.lock);
}

static void *beat(void *unused)
{
  const bool terminal = isatty(STDERR_FILENO);
  pthread_mutex_lock(&screen.lock);
  while (screen.running) {
    const double now = omp_get_wtime();
    struct timespec until;
    if (now - screen.shown > LOG_SECONDS) {
      fprintf(stderr, "%s%s%sstill working after %.0f s%s", terminal && *screen.label ? ERASE_LINE : "", screen.label,
              *screen.label ? ": " : "", now - screen.started, terminal && *screen.label ? "" : "\n");
      screen.shown = now;
    }
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec++;
    pthread_cond_timedwait(&screen.wake, &screen.lock, &until);
  }
  pthread_mutex_unlock(&screen.lock);
  return unused;
}

void sonde_heartbeat_start(void)
{
  note("", true);
  screen.running = true;
  if (pthread_create(&screen.thread, NULL, beat, NULL) != 0) screen.running = false;
}

void sonde_heartbeat_stop(void)
{
  if (!screen.running) return;
  pthread_mutex_lock(&screen.lock);
  screen.running = false;
  pthread_cond_signal(&screen.wake);
  pthread_mutex_unlock(&screen.lock);
  pthread_join(screen.thread, NULL);
}

sonde_progress sonde_progress_start(const char *label, double total, bool visible)
{
  const double now = omp_get_wtime();
  const sonde_progress progress = {label, 0, total, now, now, visible, isatty(STDERR_FILENO)};
  if (visible && progress.terminal) fprintf(stderr, "%s ...", label);
  if (visible) note(label, false);
  return progress;
}

void sonde_progress_step(sonde_progress *progress, double work)
{
  const double now = omp_get_wtime(), interval = progress->terminal ? TERMINAL_SECONDS : LOG_SECONDS;
  progress->done += work;
  if (progress->done >= progress->total || !progress->visible || now - progress->shown < interval) return;
  progress->shown = now;
  note(NULL, true);
  const double share = progress->done / progress->total;
  const long left = lround(ceil((now - progress->started) * (1 - share) / share));
  fprintf(stderr, "%s%s: %.0f%%, about %ld:%02ld left%s", progress->terminal ? ERASE_LINE : "", progress->label,
          floor(100 * share), left / 60, left % 60, progress->terminal ? "" : "\n");
}

void sonde_progress_finish(const sonde_progress *progress, bool succeeded)
{
  if (!progress->visible) return;
  note("", true);
  if (progress->terminal) fputs(ERASE_LINE, stderr);
  if (succeeded) fprintf(stderr, "%s: done in %.1f s\n", progress->label, omp_get_wtime() - progress->started);
}
