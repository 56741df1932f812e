#include "physics/mesh/mesh.h"

typedef struct {
  const char *text; /* Gmsh's, where it has run already */
  sonde_msh msh;
  PetscInt *members;
} workspace;

static PetscErrorCode clear(workspace *work)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_msh_clear(&work->msh));
  PetscCall(PetscFree(work->members));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_cells(const sonde_mesh_options *options, workspace *work, sonde_mesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscStrallocpy(options->file, &mesh->file));
  PetscCall(work->text ? PetscStrallocpy(work->text, &mesh->text)
                       : sonde_gmsh_convert(mesh->comm, options, &mesh->text));
  PetscCall(sonde_msh_parse(mesh->comm, mesh->file, mesh->text, &work->msh));
  PetscCall(sonde_msh_unmix(&work->msh));
  mesh->halvings = options->refine;
  for (size_t i = 0; i < options->refine; i++) PetscCall(sonde_msh_refine(&work->msh));
  PetscCall(sonde_allocate(work->msh.element_count, 1, &work->members));
  PetscCall(sonde_mesh_take_cells(mesh, &work->msh, work->members));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Foresees the size of a finer mesh from that of the file as it stands, before it is made. */
static PetscErrorCode check_growth(const sonde_mesh_options *options, workspace *work, sonde_mesh *mesh)
{
  const sonde_mesh_options coarse = {.file = options->file, .size_factor = fmax(options->size_factor, 1)};

  PetscFunctionBeginUser;
  PetscCall(read_cells(&coarse, work, mesh));
  const double division = pow(2, (double)options->refine) * coarse.size_factor / options->size_factor;
  const double cells = mesh->cell_count * pow(division, mesh->dimension);
  sonde_require(
      cells <= SONDE_MAX_CELLS, mesh->comm,
      "%s: the mesh would have about %.2g cells, and the limit is %d; raise mesh.size_factor or lower mesh.refine",
      mesh->file, cells, SONDE_MAX_CELLS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode build(const sonde_mesh_options *options, workspace *work, sonde_mesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(read_cells(options, work, mesh));
  PetscCall(sonde_mesh_connect(mesh, &work->msh, work->members));
  PetscCall(sonde_mesh_take_groups(mesh, &work->msh, work->members));
  PetscCall(sonde_mesh_fill_grid(mesh));
  PetscCall(sonde_mesh_check_apart(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef PetscErrorCode filler(const sonde_mesh_options *options, workspace *work, sonde_mesh *mesh);

static PetscErrorCode create(MPI_Comm comm, const sonde_mesh_options *options, const char *text, filler *fill,
                             sonde_mesh **mesh)
{
  workspace work = {.text = text};

  PetscFunctionBeginUser;
  PetscCall(PetscNew(mesh));
  (*mesh)->comm = comm;
  const PetscErrorCode status = fill(options, &work, *mesh);
  PetscCall(clear(&work));
  sonde_call_or_undo(status, sonde_mesh_destroy(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_mesh_load(MPI_Comm comm, const sonde_mesh_options *options, sonde_mesh **mesh)
{
  sonde_mesh_options filled = *options;

  PetscFunctionBeginUser;
  *mesh = NULL;
  if (filled.size_factor == 0) filled.size_factor = 1;
  sonde_require(filled.file && filled.file[0], comm, "mesh.file: name a .geo or .msh file");
  PetscCall(sonde_require_positive(comm, "mesh.size_factor", filled.size_factor));
  if (filled.size_factor < 1 || filled.refine > 0) {
    PetscCall(create(comm, &filled, NULL, check_growth, mesh));
    PetscCall(sonde_mesh_destroy(mesh));
  }
  PetscCall(create(comm, &filled, NULL, build, mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_mesh_refine(const sonde_mesh *mesh, sonde_mesh **fine)
{
  return create(mesh->comm, &(sonde_mesh_options){mesh->file, 1, mesh->halvings + 1}, mesh->text, build, fine);
}

PetscErrorCode sonde_mesh_coarsen(const sonde_mesh *mesh, sonde_mesh **coarse)
{
  return create(mesh->comm, &(sonde_mesh_options){mesh->file, 1, mesh->halvings - 1}, mesh->text, build, coarse);
}
