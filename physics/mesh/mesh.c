#include "physics/mesh/mesh.h"

PetscErrorCode sonde_mesh_destroy(sonde_mesh **mesh)
{
  PetscFunctionBeginUser;
  if (!*mesh) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt g = 0; g < (*mesh)->group_count; g++) PetscCall(PetscFree((*mesh)->groups[g].members));
  PetscCall(PetscFree((*mesh)->groups));
  PetscCall(PetscFree((*mesh)->group_summaries));
  PetscCall(PetscFree((*mesh)->file));
  PetscCall(PetscFree((*mesh)->text));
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

sonde_mesh_summary sonde_mesh_summarize(const sonde_mesh *mesh)
{
  sonde_mesh_summary summary = {.dimension = mesh->dimension,
                                .cell_type = mesh->element->name,
                                .vertices_per_cell = mesh->element->vertex_count,
                                .vertex_count = mesh->vertex_count,
                                .cell_count = mesh->cell_count,
                                .group_count = mesh->group_count,
                                .groups = mesh->group_summaries};

  for (int d = 0; d < 3; d++) {
    summary.lower[d] = mesh->origin[d];
    summary.upper[d] = mesh->origin[d] + mesh->extent[d];
  }
  return summary;
}

void sonde_mesh_to_user(const sonde_mesh *mesh, const double position[3], double user[3])
{
  for (int d = 0; d < 3; d++) user[d] = mesh->origin[d] + position[d];
}

void sonde_mesh_user_position(const sonde_mesh *mesh, PetscInt node, double position[3])
{
  sonde_mesh_to_user(mesh, mesh->positions[node], position);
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
