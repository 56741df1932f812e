#include "physics/mesh/mesh.h"

typedef struct {
  char *text;
  sonde_msh msh;
  PetscInt *members;
} workspace;

static PetscErrorCode clear(workspace *work)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(work->text));
  PetscCall(sonde_msh_clear(&work->msh));
  PetscCall(PetscFree(work->members));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode run_steps(const char *file, workspace *work, sonde_mesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscStrallocpy(file, &mesh->file));
  PetscCall(sonde_gmsh_convert(mesh->comm, file, &work->text));
  PetscCall(sonde_msh_parse(mesh->comm, file, work->text, &work->msh));
  PetscCall(PetscFree(work->text));
  PetscCall(sonde_allocate(work->msh.element_count, 1, &work->members));
  PetscCall(sonde_mesh_take_cells(mesh, &work->msh, work->members));
  PetscCall(sonde_mesh_connect(mesh, &work->msh, work->members));
  PetscCall(sonde_mesh_take_groups(mesh, &work->msh, work->members));
  PetscCall(sonde_mesh_fill_grid(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode load(const char *file, sonde_mesh *mesh)
{
  workspace work = {0};

  PetscFunctionBeginUser;
  sonde_call_finally(run_steps(file, &work, mesh), clear(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_mesh_load(MPI_Comm comm, const sonde_mesh_options *options, sonde_mesh **mesh)
{
  PetscFunctionBeginUser;
  *mesh = NULL;
  sonde_require(options->file && options->file[0], comm, "mesh.file: name a .geo or .msh file");
  PetscCall(PetscNew(mesh));
  (*mesh)->comm = comm;
  sonde_call_or_undo(load(options->file, *mesh), sonde_mesh_destroy(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_mesh_destroy(sonde_mesh **mesh)
{
  PetscFunctionBeginUser;
  if (!*mesh) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt g = 0; g < (*mesh)->group_count; g++) PetscCall(PetscFree((*mesh)->groups[g].members));
  PetscCall(PetscFree((*mesh)->groups));
  PetscCall(PetscFree((*mesh)->group_summaries));
  PetscCall(PetscFree((*mesh)->file));
  PetscCall(PetscFree((*mesh)->positions));
  PetscCall(PetscFree((*mesh)->cells));
  PetscCall(PetscFree((*mesh)->facets));
  PetscCall(PetscFree((*mesh)->grid.starts));
  PetscCall(PetscFree((*mesh)->grid.cells));
  PetscCall(PetscFree((*mesh)->local_cells));
  PetscCall(PetscFree((*mesh)->local_nodes));
  PetscCall(DMDestroy(&(*mesh)->dm));
  PetscCall(PetscFree(*mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_mesh_summarize(const sonde_mesh *mesh, sonde_mesh_summary *summary)
{
  PetscFunctionBeginUser;
  *summary = (sonde_mesh_summary){.dimension = mesh->dimension,
                                  .cell_type = mesh->element->name,
                                  .vertices_per_cell = mesh->element->vertex_count,
                                  .vertex_count = mesh->vertex_count,
                                  .cell_count = mesh->cell_count,
                                  .group_count = mesh->group_count,
                                  .groups = mesh->group_summaries};
  for (int d = 0; d < 3; d++) {
    summary->lower[d] = mesh->origin[d];
    summary->upper[d] = mesh->origin[d] + mesh->extent[d];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void sonde_mesh_user_position(const sonde_mesh *mesh, PetscInt node, double position[3])
{
  for (int d = 0; d < 3; d++) position[d] = mesh->origin[d] + mesh->positions[node][d];
}

void sonde_mesh_shape(const sonde_mesh *mesh, PetscInt cell, const double reference[3], sonde_shape *shape)
{
  const double *vertices[SONDE_MAX_CORNERS];

  for (int k = 0; k < mesh->element->vertex_count; k++) vertices[k] = mesh->positions[mesh->cells[cell][k]];
  sonde_element_shape(mesh->element, vertices, reference, shape);
}
