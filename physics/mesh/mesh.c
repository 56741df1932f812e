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

static PetscErrorCode read_cells(const sonde_mesh_options *options, workspace *work, sonde_mesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscStrallocpy(options->file, &mesh->file));
  PetscCall(sonde_gmsh_convert(mesh->comm, options, &work->text));
  PetscCall(sonde_msh_parse(mesh->comm, mesh->file, work->text, &work->msh));
  PetscCall(PetscFree(work->text));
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
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef PetscErrorCode filler(const sonde_mesh_options *options, workspace *work, sonde_mesh *mesh);

static PetscErrorCode create(MPI_Comm comm, const sonde_mesh_options *options, filler *fill, sonde_mesh **mesh)
{
  workspace work = {0};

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
    PetscCall(create(comm, &filled, check_growth, mesh));
    PetscCall(sonde_mesh_destroy(mesh));
  }
  PetscCall(create(comm, &filled, build, mesh));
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

void sonde_mesh_facet_normal(const sonde_mesh *mesh, const sonde_facet *facet, double normal[3])
{
  double reference[3];
  sonde_shape shape;

  sonde_element_side_point(mesh->element, facet->side, (double[3]){0}, reference);
  sonde_mesh_shape(mesh, facet->cell, reference, &shape);
  for (int d = 0; d < 3; d++) normal[d] = -shape.jacobian * shape.inward[facet->side][d];
}
