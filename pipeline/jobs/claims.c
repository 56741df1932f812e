#include "pipeline/jobs/claims.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "pipeline/io/output.h"

typedef struct {
  char text[4200];
} path;

/* Its ending lets a later run clear away what a killed one has left. */
static path path_of(const sonde_claims *claims, size_t job)
{
  path name;
  snprintf(name.text, sizeof name.text, "%s/.claim-%.0f-%zu" SONDE_PARTIAL, claims->folder, claims->round, job);
  return name;
}

double sonde_claims_round(void)
{
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  return 1e9 * (double)(now.tv_sec % 1000000) + (double)now.tv_nsec;
}

sonde_status sonde_claims_take(const sonde_claims *claims, size_t job, bool *taken, sonde_error *error)
{
  *taken = true;
  if (!claims->folder) return SONDE_OK;
  const int file = open(path_of(claims, job).text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  *taken = file >= 0;
  if (*taken) close(file);
  return *taken || errno == EEXIST
             ? SONDE_OK
             : sonde_fail(error, SONDE_FAILED, "cannot write in %s: %s; all ranks must see that folder", claims->folder,
                          strerror(errno));
}

void sonde_claims_discard(const sonde_claims *claims, size_t count)
{
  for (size_t job = 0; job < count && claims->folder; job++) unlink(path_of(claims, job).text);
}
