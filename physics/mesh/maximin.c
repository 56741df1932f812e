/* Greedy maximin choice among the interior vertices. Ties go to the lowest vertex. */
#include "physics/expression.h"
#include "physics/mesh/mesh.h"

/* gaps[v] is the squared distance from vertex v to the nearest chosen point: 0 where v may not be chosen. */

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

static void narrow_gaps(const sonde_mesh *mesh, const double position[3], double *gaps)
{
  const double same_place = 1e-18 * sonde_dot(mesh->extent, mesh->extent);

  for (PetscInt v = 0; v < mesh->vertex_count; v++) {
    const double gap = sonde_squared_distance(mesh->positions[v], position);

    if (gap < gaps[v]) gaps[v] = gap > same_place ? gap : 0;
  }
}

/* Or -1. While nothing is chosen, it is the vertex farthest from the middle of the bounding box. */
static PetscInt widest_gap(const sonde_mesh *mesh, const double *gaps)
{
  const double middle[] = {mesh->extent[0] / 2, mesh->extent[1] / 2, mesh->extent[2] / 2};
  PetscInt best = -1;
  double widest = -1;

  for (PetscInt v = 0; v < mesh->vertex_count; v++) {
    const double gap = isinf(gaps[v]) ? sonde_squared_distance(mesh->positions[v], middle) : gaps[v];

    if (gaps[v] == 0 || gap <= widest) continue;
    widest = gap;
    best = v;
  }
  return best;
}

static PetscErrorCode choose(const sonde_mesh *mesh, const sonde_maximin_options *options, double *gaps, double *points)
{
  const int dimension = mesh->dimension;
  double position[3] = {0};

  PetscFunctionBeginUser;
  open_interior(mesh, gaps);
  if (options->where) PetscCall(apply_where(mesh, options, gaps));
  for (size_t i = 0; i < options->avoid_count; i++) {
    for (int d = 0; d < dimension; d++) position[d] = options->avoid[i * dimension + d] - mesh->origin[d];
    narrow_gaps(mesh, position, gaps);
  }
  for (size_t i = 0; i < options->count; i++) {
    const PetscInt vertex = widest_gap(mesh, gaps);

    sonde_require(vertex >= 0, mesh->comm,
                  "%s.count: %zu points are asked for, but %s has only %zu free interior "
                  "vertices%s; ask for fewer, or refine the mesh",
                  options->key, options->count, mesh->file, i, options->where ? " that satisfy `where`" : "");
    narrow_gaps(mesh, mesh->positions[vertex], gaps);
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
