#include "pipeline/export/figures.h"

#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "pipeline/io/resources.h"

enum { LACKS_LIBRARIES = 3 };

extern char **environ;

/* The script's exit status. A Python that does not start lacks the libraries too. */
static int run_script(const char *python, const char *script, const char *what, const char *folder,
                      const char *fingerprint)
{
  const char *arguments[] = {python, script, what, folder, fingerprint, NULL};
  pid_t child;
  int status;
  fflush(NULL);
  if (posix_spawnp(&child, python, NULL, NULL, (char *const *)arguments, environ) != 0) return LACKS_LIBRARIES;
  return waitpid(child, &status, 0) == child && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

sonde_status sonde_figures_draw(const char *what, const char *folder, const char *fingerprint, sonde_error *error)
{
  const char *chosen = getenv("SONDE_PYTHON");
  if (chosen && !strcmp(chosen, "none")) return SONDE_OK;
  const char *pythons[] = {chosen ? chosen : "/usr/bin/python3", chosen ? NULL : "python3", NULL};
  sonde_pool pool = {0};
  const char *script = sonde_resource_path("figures/draw.py", &pool);
  int status = LACKS_LIBRARIES;
  for (const char **python = pythons; script && *python && status == LACKS_LIBRARIES; python++)
    status = run_script(*python, script, what, folder, fingerprint);
  if (!script)
    fputs("warning: no figures, as share/sonde/figures is missing beside the program; install Sonde again\n", stderr);
  else if (status == LACKS_LIBRARIES)
    fputs("warning: the numbers are written, but the figures need Python with matplotlib and h5py. Install "
          "python3-matplotlib and python3-h5py, or name such a Python in SONDE_PYTHON, and run this command again\n",
          stderr);
  sonde_pool_release(&pool);
  if (status == 0 || status == LACKS_LIBRARIES) return SONDE_OK;
  return sonde_fail(error, SONDE_FAILED, "the numbers are written, but the figures in %s/figures failed", folder);
}
