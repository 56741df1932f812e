/* Finds the cell that holds a point, through a grid with about one bucket for each cell. */
#include "physics/mesh/mesh.h"

/* How far outside a point may lie, and still be moved onto the boundary. */
static double tolerance(const sonde_mesh *mesh)
{
  return 1e-6 * sqrt(sonde_dot(mesh->extent, mesh->extent));
}

static PetscInt slab(const sonde_grid *grid, int axis, double coordinate)
{
  return (PetscInt)fmin(fmax(coordinate / grid->spacing, 0), grid->counts[axis] - 1);
}

static size_t bucket(const sonde_grid *grid, PetscInt i, PetscInt j, PetscInt k)
{
  return ((size_t)k * grid->counts[1] + j) * grid->counts[0] + i;
}

static size_t bucket_at(const sonde_grid *grid, const double position[3])
{
  return bucket(grid, slab(grid, 0, position[0]), slab(grid, 1, position[1]), slab(grid, 2, position[2]));
}

/* Counts the cell in each bucket that its bounding box meets or, once there is room, files it from the bucket's end. */
static void file_cell(sonde_mesh *mesh, PetscInt cell)
{
  sonde_grid *grid = &mesh->grid;
  const double margin = tolerance(mesh);
  PetscInt first[3], last[3];

  for (int d = 0; d < 3; d++) {
    double lower = INFINITY, upper = -INFINITY;

    for (int k = 0; k < mesh->element->vertex_count; k++) {
      lower = fmin(lower, mesh->positions[mesh->cells[cell][k]][d]);
      upper = fmax(upper, mesh->positions[mesh->cells[cell][k]][d]);
    }
    first[d] = slab(grid, d, lower - margin);
    last[d] = slab(grid, d, upper + margin);
  }
  for (PetscInt k = first[2]; k <= last[2]; k++) {
    for (PetscInt j = first[1]; j <= last[1]; j++) {
      for (PetscInt i = first[0]; i <= last[0]; i++) {
        size_t *start = &grid->starts[bucket(grid, i, j, k)];

        if (grid->cells)
          grid->cells[--*start] = cell;
        else
          ++*start;
      }
    }
  }
}

PetscErrorCode sonde_mesh_fill_grid(sonde_mesh *mesh)
{
  sonde_grid *grid = &mesh->grid;
  double share = 1.0 / mesh->cell_count;
  size_t bucket_count = 1;

  PetscFunctionBeginUser;
  for (int d = 0; d < mesh->dimension; d++) share *= mesh->extent[d];
  grid->spacing = pow(share, 1.0 / mesh->dimension);
  for (int d = 0; d < 3; d++) {
    grid->counts[d] = (PetscInt)fmin(mesh->extent[d] / grid->spacing + 1, mesh->cell_count);
    bucket_count *= grid->counts[d];
  }
  PetscCall(sonde_allocate(bucket_count + 1, 1, &grid->starts));
  for (PetscInt c = 0; c < mesh->cell_count; c++) file_cell(mesh, c);
  for (size_t b = 0; b < bucket_count; b++) grid->starts[b + 1] += grid->starts[b];
  PetscCall(sonde_allocate(grid->starts[bucket_count], 1, &grid->cells));
  for (PetscInt c = 0; c < mesh->cell_count; c++) file_cell(mesh, c);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves *location into the cell if that is nearer than the squared distance *least. */
static void try_cell(const sonde_mesh *mesh, PetscInt cell, const double position[3], double *least,
                     sonde_location *location)
{
  const double *vertices[SONDE_MAX_CORNERS];
  sonde_location candidate = {.cell = cell};

  for (int k = 0; k < mesh->element->vertex_count; k++) vertices[k] = mesh->positions[mesh->cells[cell][k]];
  const double distance = sonde_element_nearest(mesh->element, vertices, position, candidate.reference);
  if (distance >= *least) return;
  *least = distance;
  *location = candidate;
}

/* Returns 0 for a point inside, and otherwise its distance from the boundary: infinite if it is not a number. */
static double locate(const sonde_mesh *mesh, const double *point, sonde_location *location)
{
  const sonde_grid *grid = &mesh->grid;
  double position[3] = {0}, least = INFINITY;

  for (int d = 0; d < mesh->dimension; d++) position[d] = point[d] - mesh->origin[d];
  const size_t b = bucket_at(grid, position);
  for (size_t i = grid->starts[b]; i < grid->starts[b + 1]; i++)
    try_cell(mesh, grid->cells[i], position, &least, location);
  if (sqrt(least) <= tolerance(mesh)) return 0;
  for (PetscInt f = 0; f < mesh->facet_count; f++) try_cell(mesh, mesh->facets[f].cell, position, &least, location);
  return sqrt(least);
}

double sonde_mesh_snap(const sonde_mesh *mesh, double *point, bool *inside)
{
  sonde_location location = {0};
  sonde_shape shape;
  const double distance = locate(mesh, point, &location);

  *inside = distance < sonde_mesh_cell_size(mesh, location.cell) / 2;
  if (distance == 0 || !*inside) return distance;
  sonde_mesh_shape(mesh, location.cell, location.reference, &shape);
  for (int d = 0; d < mesh->dimension; d++) point[d] = mesh->origin[d] + shape.position[d];
  return distance;
}

static bool touches_other_piece(const sonde_mesh *mesh, PetscInt piece, const double position[3])
{
  const sonde_grid *grid = &mesh->grid;
  const size_t b = bucket_at(grid, position);
  double least = INFINITY;
  sonde_location location;

  for (size_t i = grid->starts[b]; i < grid->starts[b + 1]; i++)
    if (mesh->pieces[grid->cells[i]] != piece) try_cell(mesh, grid->cells[i], position, &least, &location);
  return sqrt(least) <= tolerance(mesh);
}

PetscErrorCode sonde_mesh_check_apart(const sonde_mesh *mesh)
{
  PetscFunctionBeginUser;
  if (mesh->piece_count == 1) PetscFunctionReturn(PETSC_SUCCESS);
  for (const sonde_facet *facet = mesh->facets; facet < mesh->facets + mesh->facet_count; facet++) {
    for (int k = 0; k < mesh->element->node_count; k++) {
      const PetscInt node = mesh->cells[facet->cell][k];
      double where[3];

      if (!sonde_element_side_has_node(mesh->element, facet->side, k)) continue;
      sonde_mesh_user_position(mesh, node, where);
      sonde_require(!touches_other_piece(mesh, mesh->pieces[facet->cell], mesh->positions[node]), mesh->comm,
                    "%s: the mesh is in separate pieces that touch at (%.10g, %.10g, %.10g); make regions share their "
                    "borders, with Coherence or BooleanFragments, or leave a gap between them",
                    mesh->file, where[0], where[1], where[2]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_mesh_find(const sonde_mesh *mesh, const double *points, size_t index, sonde_location *location)
{
  const double distance = locate(mesh, &points[index * mesh->dimension], location);

  PetscFunctionBeginUser;
  sonde_require(distance == 0, mesh->comm, "point %zu lies %.3g outside the domain of %s; move it inside", index + 1,
                distance, mesh->file);
  PetscFunctionReturn(PETSC_SUCCESS);
}
