/* Has Gmsh bring a user's file to ASCII MSH 2.2, or says why it cannot. */
#include "physics/mesh/gmsh.h"
#include "physics/mesh/process.h"
#include "physics/mesh/script.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_BYTES = 1 << 30 };

static const double patience = 1; /* seconds of meshing, after which the mesh's size is forecast */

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
  if (!S_ISREG(info.st_mode) || !(sonde_has_extension(file, ".geo") || sonde_has_extension(file, ".msh")))
    return fail(result, PETSC_ERR_USER_INPUT, "mesh.file must name a Gmsh file that ends in .geo or .msh");
  if (!info.st_size) return fail(result, PETSC_ERR_USER_INPUT, "the file is empty; save it again");
  if (info.st_size > MAX_BYTES) return fail(result, PETSC_ERR_USER_INPUT, "the file is over 1 GiB; coarsen the mesh");
  if (sonde_has_extension(file, ".geo")) return true;
  if (!ends_whole(file, info.st_size))
    return fail(result, PETSC_ERR_USER_INPUT, "the file is cut short, or is not a Gmsh mesh; copy or save it again");
  if (options->size_factor != 1)
    return fail(result, PETSC_ERR_USER_INPUT, "mesh.size_factor needs a .geo file; use mesh.refine for a .msh file");
  return true;
}

static bool run_gmsh(const sonde_mesh_options *options, sonde_gmsh_run *run, outcome *result)
{
  int error = sonde_gmsh_open(run);

  if (error)
    return fail(result, PETSC_ERR_FILE_WRITE, "cannot make a temporary folder for Gmsh (%s); set TMPDIR",
                strerror(error));
  error = sonde_gmsh_start(run, options->file, options->size_factor, "");
  if (error)
    return fail(result, PETSC_ERR_SYS, "cannot run gmsh (%s); install it, on the PATH, and leave room in TMPDIR",
                strerror(error));
  if (!sonde_gmsh_wait(run, sonde_has_extension(options->file, ".geo") ? patience : INFINITY) && !run->complaint[0]) {
    const double cells = sonde_forecast_excess(options->file, options->size_factor);

    if (cells > 0)
      return fail(result, PETSC_ERR_USER_INPUT,
                  "its sizes would give about %.2g cells, and the limit is %d; raise them, or mesh.size_factor", cells,
                  SONDE_MAX_CELLS);
    sonde_gmsh_wait(run, INFINITY);
  }
  if (run->complaint[0])
    return fail(result, PETSC_ERR_USER_INPUT, "Gmsh reports \"%s\"; open the file in Gmsh and mend it", run->complaint);
  if (run->overgrown)
    return fail(result, PETSC_ERR_USER_INPUT,
                "Gmsh took more memory than the limit of %d cells needs; use larger cells or fewer layers",
                SONDE_MAX_CELLS);
  return run->succeeded ||
         fail(result, PETSC_ERR_USER_INPUT, "Gmsh stopped without a reason; check that the file is whole and opens");
}

static bool read_output(const char *path, outcome *result, char **text)
{
  struct stat info;

  if (stat(path, &info)) return fail(result, PETSC_ERR_USER_INPUT, "Gmsh made no mesh; open the file in Gmsh");
  if (info.st_size > MAX_BYTES) return fail(result, PETSC_ERR_USER_INPUT, "the mesh is over 1 GiB; coarsen it");
  result->length = (int)info.st_size;
  if (PetscCalloc1(result->length + 1, text)) return fail(result, PETSC_ERR_MEM, "the mesh does not fit in memory");
  FILE *stream = fopen(path, "r");
  const bool whole = stream && fread(*text, 1, result->length, stream) == (size_t)result->length;
  if (stream) fclose(stream);
  return whole || fail(result, PETSC_ERR_FILE_READ, "cannot read Gmsh's output (%s)", strerror(errno));
}

static void take_text(const char *own, outcome *result, char **text)
{
  if (strlen(own) > MAX_BYTES)
    fail(result, PETSC_ERR_USER_INPUT, "the mesh is over 1 GiB; coarsen it");
  else if (PetscStrallocpy(own, text))
    fail(result, PETSC_ERR_MEM, "the mesh does not fit in memory");
  else
    result->length = (int)strlen(own);
}

static void convert(const sonde_mesh_options *options, outcome *result, char **text)
{
  sonde_gmsh_run run = {0};

  if (!check_file(options, result)) return;
  char *own = sonde_has_extension(options->file, ".msh") ? sonde_msh_read_tangled(options->file) : NULL;
  if (own)
    take_text(own, result, text);
  else if (run_gmsh(options, &run, result))
    read_output(sonde_gmsh_file(&run, "mesh.msh").text, result, text);
  sonde_gmsh_close(&run);
  free(own);
}

bool sonde_mesh_was_misread(const sonde_mesh_options *options)
{
  if (sonde_has_extension(options->file, ".geo"))
    return options->size_factor != 0 && options->size_factor != 1 && sonde_script_inspect(options->file).meshes;
  char *own = sonde_msh_read_tangled(options->file);
  const bool tangled = own != NULL;
  free(own);
  return tangled;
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
