/* Runs Gmsh as a child process, in a private folder and without a shell. */
#include "physics/mesh/gmsh.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

enum { MAX_BYTES = 1 << 30, MAX_FOLDER = 1024, MAX_PATH = MAX_FOLDER + 32 };

/* Read after the user's file, so that they win over its own settings. */
static const char output_settings[] = "Mesh.MshFileVersion = 2.2; Mesh.Binary = 0; Mesh.SaveAll = 0;\n"
                                      "Mesh.SaveParametric = 0; Mesh.SaveElementTagType = 1; Mesh.ElementOrder = 1;\n";

typedef struct {
  char folder[MAX_FOLDER], settings[MAX_PATH], log[MAX_PATH], output[MAX_PATH];
} workspace;

/* What rank 0 tells the others. */
typedef struct {
  PetscErrorCode status;
  int length;
  char message[1024];
} outcome;

__attribute__((format(printf, 3, 4))) static bool fail(outcome *result, PetscErrorCode status, const char *format, ...)
{
  va_list arguments;

  va_start(arguments, format);
  vsnprintf(result->message, sizeof result->message, format, arguments);
  va_end(arguments);
  result->status = status;
  return false;
}

static bool has_extension(const char *file, const char *extension)
{
  const char *dot = strrchr(file, '.');

  return dot && !strcasecmp(dot, extension);
}

/* Gmsh takes some files that break off without a word. A whole one ends with a line such as $EndElements. */
static bool ends_whole(const char *file, off_t size)
{
  char tail[4096];
  FILE *stream = fopen(file, "rb");

  if (!stream) return false;
  size_t end =
      fseeko(stream, PetscMax(size - (off_t)sizeof tail, 0), SEEK_SET) ? 0 : fread(tail, 1, sizeof tail, stream);
  fclose(stream);
  while (end > 0 && isspace((unsigned char)tail[end - 1])) end--;
  size_t start = end;
  while (start > 0 && tail[start - 1] != '\n') start--;
  return end - start > strlen("$End") && !strncmp(&tail[start], "$End", strlen("$End"));
}

static bool check_file(const sonde_mesh_options *options, outcome *result)
{
  const char *file = options->file;
  struct stat info;

  if (stat(file, &info) || access(file, R_OK))
    return fail(result, PETSC_ERR_USER_INPUT, "cannot read the mesh (%s); check mesh.file", strerror(errno));
  if (!S_ISREG(info.st_mode) || !(has_extension(file, ".geo") || has_extension(file, ".msh")))
    return fail(result, PETSC_ERR_USER_INPUT, "mesh.file must name a Gmsh file that ends in .geo or .msh");
  if (!info.st_size) return fail(result, PETSC_ERR_USER_INPUT, "the file is empty; save it again");
  if (info.st_size > MAX_BYTES) return fail(result, PETSC_ERR_USER_INPUT, "the file is over 1 GiB; coarsen the mesh");
  if (has_extension(file, ".geo")) return true;
  if (!ends_whole(file, info.st_size))
    return fail(result, PETSC_ERR_USER_INPUT, "the file is cut short, or is not a Gmsh mesh; copy or save it again");
  if (options->size_factor != 1)
    return fail(result, PETSC_ERR_USER_INPUT, "mesh.size_factor needs a .geo file; use mesh.refine for a .msh file");
  return true;
}

static bool put_settings(const sonde_mesh_options *options, FILE *stream)
{
  fputs(output_settings, stream);
  if (options->size_factor != 1)
    fprintf(stream, "Mesh.MeshSizeFactor = Mesh.MeshSizeFactor * %.17g; Mesh.FlexibleTransfinite = 1;\n",
            options->size_factor);
  return !ferror(stream);
}

static bool write_settings(const sonde_mesh_options *options, workspace *work, outcome *result)
{
  snprintf(work->settings, MAX_PATH, "%s/settings.geo", work->folder);
  snprintf(work->log, MAX_PATH, "%s/log", work->folder);
  snprintf(work->output, MAX_PATH, "%s/mesh.msh", work->folder);
  FILE *stream = fopen(work->settings, "w");
  if (stream) {
    const bool written = put_settings(options, stream);
    if (!fclose(stream) && written) return true;
  }
  return fail(result, PETSC_ERR_FILE_WRITE, "cannot write in %s (%s); set TMPDIR", work->folder, strerror(errno));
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
    for (size_t h = 0; h < PETSC_STATIC_ARRAY_LENGTH(hidden); h++)
      if (!strncmp(environ[i], hidden[h], strlen(hidden[h]))) keep = false;
    if (keep) variables[kept++] = environ[i];
  }
  variables[kept] = home;
  return variables;
}

/* Returns 0 or an errno value. */
static int spawn(const char *file, workspace *work, pid_t *child)
{
  char input[PETSC_MAX_PATH_LEN + 2], home[MAX_PATH];
  char *action = has_extension(file, ".geo") ? "-3" : "-save";
  char *arguments[] = {"gmsh", input, work->settings, action, "-format", "msh22", "-v", "2", "-o", work->output, NULL};
  posix_spawn_file_actions_t streams;

  snprintf(input, sizeof input, "%s%s", file[0] == '-' ? "./" : "", file);
  snprintf(home, sizeof home, "GMSH_HOME=%s", work->folder);
  int error = posix_spawn_file_actions_init(&streams);
  if (error) return error;
  char **variables = child_environment(home);
  error = variables ? posix_spawn_file_actions_addopen(&streams, STDIN_FILENO, "/dev/null", O_RDONLY, 0) : ENOMEM;
  if (!error) error = posix_spawn_file_actions_addopen(&streams, STDOUT_FILENO, work->log, O_WRONLY | O_CREAT, 0600);
  if (!error) error = posix_spawn_file_actions_adddup2(&streams, STDOUT_FILENO, STDERR_FILENO);
  if (!error) error = posix_spawnp(child, "gmsh", &streams, NULL, arguments, variables);
  posix_spawn_file_actions_destroy(&streams);
  free(variables);
  return error;
}

/* Gmsh goes on after some errors, and writes a part of the mesh, so its log decides before its exit status does. */
static bool check_log(const workspace *work, outcome *result)
{
  char line[512];
  const char *error = NULL;
  FILE *stream = fopen(work->log, "r");

  if (!stream) return true;
  while (!error && fgets(line, sizeof line, stream))
    if (!strncmp(line, "Error", strlen("Error"))) error = strstr(line, ": ");
  fclose(stream);
  if (!error) return true;
  line[strcspn(line, "\r\n")] = '\0';
  return fail(result, PETSC_ERR_USER_INPUT, "Gmsh reports \"%s\"; open the file in Gmsh and mend it", error + 2);
}

static bool run(const char *file, workspace *work, outcome *result)
{
  pid_t child = 0;
  int status = 0;
  const int error = spawn(file, work, &child);

  if (error) return fail(result, PETSC_ERR_SYS, "cannot run gmsh (%s); install it, on the PATH", strerror(error));
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (!check_log(work, result)) return false;
  if (WIFEXITED(status) && !WEXITSTATUS(status)) return true;
  return fail(result, PETSC_ERR_USER_INPUT, "Gmsh stopped without a reason; check that the file is whole and opens");
}

static bool read_output(const workspace *work, outcome *result, char **text)
{
  struct stat info;

  if (stat(work->output, &info)) return fail(result, PETSC_ERR_USER_INPUT, "Gmsh made no mesh; open the file in Gmsh");
  if (info.st_size > MAX_BYTES) return fail(result, PETSC_ERR_USER_INPUT, "the mesh is over 1 GiB; coarsen it");
  result->length = (int)info.st_size;
  if (PetscCalloc1(result->length + 1, text)) return fail(result, PETSC_ERR_MEM, "the mesh does not fit in memory");
  FILE *stream = fopen(work->output, "r");
  const bool whole = stream && fread(*text, 1, result->length, stream) == (size_t)result->length;
  if (stream) fclose(stream);
  return whole || fail(result, PETSC_ERR_FILE_READ, "cannot read Gmsh's output (%s)", strerror(errno));
}

static int remove_entry(const char *path, PETSC_UNUSED const struct stat *info, PETSC_UNUSED int type,
                        PETSC_UNUSED struct FTW *place)
{
  return remove(path);
}

static void convert(const sonde_mesh_options *options, outcome *result, char **text)
{
  const char *parent = getenv("TMPDIR");
  workspace work;

  if (!check_file(options, result)) return;
  snprintf(work.folder, sizeof work.folder, "%s/sonde-XXXXXX", parent && *parent ? parent : "/tmp");
  if (!mkdtemp(work.folder)) {
    fail(result, PETSC_ERR_FILE_WRITE, "cannot make a temporary folder for Gmsh (%s); set TMPDIR", strerror(errno));
    return;
  }
  if (write_settings(options, &work, result) && run(options->file, &work, result)) read_output(&work, result, text);
  nftw(work.folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

PetscErrorCode sonde_gmsh_convert(MPI_Comm comm, const sonde_mesh_options *options, char **text)
{
  outcome result = {0};
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) convert(options, &result, text);
  PetscCallMPI(MPI_Bcast(&result, sizeof result, MPI_BYTE, 0, comm));
  PetscCheck(!result.status, comm, result.status, "%s: %s", options->file, result.message);
  if (rank != 0) PetscCall(sonde_allocate(result.length + 1, 1, text));
  PetscCallMPI(MPI_Bcast(*text, result.length, MPI_CHAR, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
