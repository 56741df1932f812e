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
  PetscCall(PetscFree((*mesh)->pieces));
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
    summary.axes[d] = mesh->axes[d];
    summary.lower[mesh->axes[d]] = mesh->origin[d];
    summary.upper[mesh->axes[d]] = mesh->origin[d] + mesh->extent[d];
  }
  return summary;
}

void sonde_mesh_to_user(const sonde_mesh *mesh, const double position[3], double user[3])
{
  const double own[] = {position[0], position[1], position[2]}; /* the two arrays may be one */

  for (int d = 0; d < 3; d++) user[mesh->axes[d]] = mesh->origin[d] + own[d];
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

double sonde_mesh_cell_size(const sonde_mesh *mesh, PetscInt cell)
{
  const PetscInt *nodes = mesh->cells[cell];
  double longest = 0;

  for (int e = 0; e < mesh->element->edge_count; e++) {
    const int *ends = mesh->element->edges[e];

    longest = fmax(longest, sonde_squared_distance(mesh->positions[nodes[ends[0]]], mesh->positions[nodes[ends[1]]]));
  }
  return sqrt(longest);
}

void sonde_mesh_facet_normal(const sonde_mesh *mesh, const sonde_facet *facet, double normal[3])
{
  double reference[3];
  sonde_shape shape;

  sonde_element_side_point(mesh->element, facet->side, (double[3]){0}, reference);
  sonde_mesh_shape(mesh, facet->cell, reference, &shape);
  for (int d = 0; d < 3; d++) normal[d] = -shape.jacobian * shape.inward[facet->side][d];
}
