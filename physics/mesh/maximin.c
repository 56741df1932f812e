/* Well-spread interior vertices. */
#include "physics/expression.h"
#include "physics/mesh/mesh.h"
#include "physics/spacing.h"

static void open_interior(const sonde_mesh *mesh, double *gaps)
{
  for (PetscInt v = 0; v < mesh->vertex_count; v++) gaps[v] = INFINITY;
  for (const sonde_facet *facet = mesh->facets; facet < mesh->facets + mesh->facet_count; facet++)
    for (int k = 0; k < mesh->element->vertex_count; k++)
      if (sonde_element_side_has_node(mesh->element, facet->side, k)) gaps[mesh->cells[facet->cell][k]] = 0;
}

static PetscErrorCode apply_where(const sonde_mesh *mesh, const sonde_maximin_options *options, double *gaps)
{
  sonde_expression *where;
  char key[SONDE_MAX_NAME];

  PetscFunctionBeginUser;
  snprintf(key, sizeof key, "%s.where", options->key);
  PetscCall(sonde_expression_create(mesh->comm, key, options->where, &where));
  for (PetscInt v = 0; v < mesh->vertex_count; v++) {
    double position[3];

    sonde_mesh_user_position(mesh, v, position);
    const double value = sonde_expression_evaluate(where, position);
    if (value == 0 || isnan(value)) gaps[v] = 0;
  }
  PetscCall(sonde_expression_destroy(&where));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode choose(const sonde_mesh *mesh, const sonde_maximin_options *options, double *gaps, double *points)
{
  const int dimension = mesh->dimension;
  const sonde_spacing spacing = {mesh->vertex_count, mesh->positions, mesh->extent, gaps};
  double position[3] = {0};

  PetscFunctionBeginUser;
  open_interior(mesh, gaps);
  if (options->where) PetscCall(apply_where(mesh, options, gaps));
  for (size_t i = 0; i < options->avoid_count; i++) {
    for (int d = 0; d < dimension; d++) position[d] = options->avoid[i * dimension + d] - mesh->origin[d];
    sonde_spacing_narrow(&spacing, position);
  }
  for (size_t i = 0; i < options->count; i++) {
    const PetscInt vertex = sonde_spacing_widest(&spacing);

    sonde_require(vertex >= 0, mesh->comm,
                  "%s.count: %zu points are asked for, but %s has only %zu free interior "
                  "vertices%s; ask for fewer, or refine the mesh",
                  options->key, options->count, mesh->file, i, options->where ? " that satisfy `where`" : "");
    sonde_spacing_narrow(&spacing, mesh->positions[vertex]);
    for (int d = 0; d < dimension; d++) points[i * dimension + d] = mesh->origin[d] + mesh->positions[vertex][d];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_mesh_maximin(const sonde_mesh *mesh, const sonde_maximin_options *options, double *points)
{
  double *gaps;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(mesh->vertex_count, 1, &gaps));
  sonde_call_finally(choose(mesh, options, gaps, points), PetscFree(gaps));
  PetscFunctionReturn(PETSC_SUCCESS);
}
