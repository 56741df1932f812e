#include "physics/mesh/process.h"
#include "physics/mesh/script.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

extern char **environ;

static const double tick = 0.002;       /* seconds between looks at the child */
static const double max_resident = 4e9; /* bytes, which is about twice what the largest mesh that is allowed takes */

/* Read after the user's file, so that they win over its own settings. Format 1 is MSH. */
static const char output_settings[] = "Mesh.Format = 1; Mesh.MshFileVersion = 2.2; Mesh.Binary = 0; Mesh.SaveAll = 0;\n"
                                      "Mesh.SaveParametric = 0; Mesh.SaveElementTagType = 1; Mesh.ElementOrder = 1;\n"
                                      "Printf(\" \") > \"meshing\";\n";

bool sonde_has_extension(const char *file, const char *extension)
{
  const char *dot = strrchr(file, '.');

  return dot && !strcasecmp(dot, extension);
}

sonde_gmsh_path sonde_gmsh_file(const sonde_gmsh_run *run, const char *name)
{
  sonde_gmsh_path path;

  snprintf(path.text, sizeof path.text, "%s/%s", run->folder, name);
  return path;
}

int sonde_gmsh_open(sonde_gmsh_run *run)
{
  const char *parent = getenv("TMPDIR");

  *run = (sonde_gmsh_run){0};
  snprintf(run->folder, sizeof run->folder, "%s/sonde-XXXXXX", parent && *parent ? parent : "/tmp");
  if (mkdtemp(run->folder)) return 0;
  run->folder[0] = '\0';
  return errno;
}

static int write_settings(const char *path, double size_factor, const char *ending)
{
  FILE *stream = fopen(path, "w");

  if (!stream) return errno;
  fputs(output_settings, stream);
  if (size_factor != 1)
    fprintf(stream, "Mesh.MeshSizeFactor = Mesh.MeshSizeFactor * %.17g; Mesh.FlexibleTransfinite = 1;\n", size_factor);
  fputs(ending, stream);
  return fclose(stream) ? errno : 0;
}

/* Our environment with another GMSH_HOME, so that personal preferences change no mesh, and without the launcher's
   variables, which would make a Gmsh built with MPI pose as this rank. */
static char **child_environment(char *home)
{
  static const char *const hidden[] = {"GMSH_HOME=", "OMPI_", "PMIX_", "PMI_"};
  size_t count = 0, kept = 0;

  while (environ[count]) count++;
  char **variables = calloc(count + 2, sizeof *variables);
  if (!variables) return NULL;
  for (size_t i = 0; i < count; i++) {
    bool keep = true;
    for (size_t h = 0; h < sizeof hidden / sizeof *hidden; h++)
      if (!strncmp(environ[i], hidden[h], strlen(hidden[h]))) keep = false;
    if (keep) variables[kept++] = environ[i];
  }
  variables[kept] = home;
  return variables;
}

static int spawn(sonde_gmsh_run *run, char *input, char *settings)
{
  sonde_gmsh_path output = sonde_gmsh_file(run, "mesh.msh"), log = sonde_gmsh_file(run, "log");
  char home[SONDE_MAX_PATH], *action = sonde_has_extension(input, ".geo") ? "-3" : "-save";
  char *arguments[] = {"gmsh", input, settings, action, "-format", "msh22", "-v", "2", "-o", output.text, NULL};
  posix_spawn_file_actions_t streams;

  snprintf(home, sizeof home, "GMSH_HOME=%s", run->folder);
  int error = posix_spawn_file_actions_init(&streams);
  if (error) return error;
  char **variables = child_environment(home);
  error = variables ? posix_spawn_file_actions_addopen(&streams, STDIN_FILENO, "/dev/null", O_RDONLY, 0) : ENOMEM;
  if (!error) error = posix_spawn_file_actions_addopen(&streams, STDOUT_FILENO, log.text, O_WRONLY | O_CREAT, 0600);
  if (!error) error = posix_spawn_file_actions_adddup2(&streams, STDOUT_FILENO, STDERR_FILENO);
  if (!error) error = posix_spawnp(&run->child, "gmsh", &streams, NULL, arguments, variables);
  if (error) run->child = 0;
  posix_spawn_file_actions_destroy(&streams);
  free(variables);
  return error;
}

int sonde_gmsh_start(sonde_gmsh_run *run, const char *file, double size_factor, const char *ending)
{
  const sonde_script_habits habits =
      sonde_has_extension(file, ".geo") ? sonde_script_inspect(file) : (sonde_script_habits){0};
  sonde_gmsh_path settings = sonde_gmsh_file(run, "settings.geo");
  char input[PATH_MAX + 2];
  int error = write_settings(settings.text, size_factor, ending);

  if (error) return error;
  snprintf(input, sizeof input, "%s%s", file[0] == '-' ? "./" : "", file);
  if (habits.exits || (habits.meshes && size_factor != 1))
    error = sonde_script_copy(file, size_factor, run->folder, input, sizeof input);
  else
    run->meshing = habits.meshes;
  return error ? error : spawn(run, input, settings.text);
}

/* 0 where the system does not tell. */
static double resident_bytes(pid_t process)
{
  char text[128];

  snprintf(text, sizeof text, "/proc/%ld/statm", (long)process);
  FILE *stream = fopen(text, "r");
  if (!stream) return 0;
  const char *second = fgets(text, sizeof text, stream) ? strchr(text, ' ') : NULL;
  fclose(stream);
  return second ? strtod(second, NULL) * (double)sysconf(_SC_PAGESIZE) : 0;
}

/* Gmsh goes on after some errors, and writes a part of the mesh, so its log counts as much as its exit status. */
static void read_log(sonde_gmsh_run *run)
{
  char line[sizeof run->complaint];
  const char *error = NULL;
  FILE *stream = fopen(sonde_gmsh_file(run, "log").text, "r");

  if (!stream) return;
  while (!error && fgets(line, sizeof line, stream))
    if (!strncmp(line, "Error", strlen("Error"))) error = strstr(line, ": ");
  fclose(stream);
  if (!error) return;
  line[strcspn(line, "\r\n")] = '\0';
  /* A script's copy, '.../sonde-XXXXXX/1/name', goes by its name alone. */
  const char *own = strrchr(run->folder, '/'), *copy = error[2] == '\'' ? strstr(error, own) : NULL;
  const char *name = copy ? strchr(copy + strlen(own) + 1, '/') : NULL;
  snprintf(run->complaint, sizeof run->complaint, "%s%s", name ? "'" : "", name ? name + 1 : error + 2);
}

bool sonde_gmsh_wait(sonde_gmsh_run *run, double seconds)
{
  int status = 0;

  if (run->child) kill(run->child, SIGCONT);
  while (run->child && seconds > 0) {
    const pid_t ended = waitpid(run->child, &status, WNOHANG);

    if (ended > 0 || (ended < 0 && errno != EINTR)) {
      run->child = 0;
      run->succeeded = WIFEXITED(status) && !WEXITSTATUS(status);
      break;
    }
    run->overgrown |= resident_bytes(run->child) > max_resident;
    if (run->overgrown) kill(run->child, SIGKILL);
    run->meshing = run->meshing || !access(sonde_gmsh_file(run, "meshing").text, F_OK);
    nanosleep(&(struct timespec){.tv_nsec = (long)(1e9 * tick)}, NULL);
    if (run->meshing && !run->overgrown) seconds -= tick;
  }
  if (run->child) kill(run->child, SIGSTOP);
  read_log(run);
  return !run->child;
}

static int remove_entry(const char *path, const struct stat *info, int type, struct FTW *place)
{
  (void)info, (void)type, (void)place;
  return remove(path);
}

void sonde_gmsh_close(sonde_gmsh_run *run)
{
  if (run->child) {
    kill(run->child, SIGKILL);
    while (waitpid(run->child, NULL, 0) < 0 && errno == EINTR) continue;
  }
  if (run->folder[0]) nftw(run->folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
  *run = (sonde_gmsh_run){0};
}
