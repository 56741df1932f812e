/* From Gmsh's lists to clean cells: each once, positively oriented, on vertices that are all in use. */
#include "physics/mesh/mesh.h"

#include <stdlib.h>
#include <string.h>

static const double flatness = 1e-9;  /* greatest height of a flat mesh, over its width */
static const double thinness = 1e-12; /* least volume of a cell, over that of a cube on its longest edge */

/* Equal for the copies of one cell. */
typedef struct {
  PetscInt corners[SONDE_MAX_CORNERS], element;
} cell_key;

static int compare_keys(const void *left, const void *right)
{
  const cell_key *a = left, *b = right;

  for (int k = 0; k < SONDE_MAX_CORNERS; k++)
    if (a->corners[k] != b->corners[k]) return a->corners[k] < b->corners[k] ? -1 : 1;
  return (a->element > b->element) - (a->element < b->element);
}

static PetscErrorCode choose_element(sonde_mesh *mesh, const sonde_msh *msh)
{
  bool grouped = false;

  PetscFunctionBeginUser;
  for (PetscInt e = 0; e < msh->element_count; e++) {
    const sonde_msh_element *element = &msh->elements[e];

    grouped |= element->group != 0;
    if (element->dimension <= mesh->dimension) continue;
    mesh->dimension = element->dimension;
    mesh->element = sonde_element_find(element->dimension, element->corner_count);
  }
  sonde_require(msh->element_count, mesh->comm,
                "%s: the mesh has no elements; check that the file is whole, and that "
                "it defines a surface or a volume",
                mesh->file);
  sonde_require(grouped, mesh->comm,
                "%s: the mesh has no physical groups; name the boundaries with Physical Curve and "
                "the water with Physical Surface (Surface and Volume in 3D), and save without \"Save all\"",
                mesh->file);
  sonde_require(mesh->element, mesh->comm,
                "%s: the mesh has curves but no cells, as Gmsh saves only what is in a "
                "physical group; add a Physical Surface for the water",
                mesh->file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets members[e] to the first element with the corners of e. */
static PetscErrorCode find_copies(const sonde_mesh *mesh, const sonde_msh *msh, cell_key *keys, PetscInt *members)
{
  PetscInt count = 0;

  PetscFunctionBeginUser;
  for (PetscInt e = 0; e < msh->element_count; e++) {
    members[e] = -1;
    if (msh->elements[e].dimension != mesh->dimension) continue;
    keys[count].element = e;
    memcpy(keys[count].corners, msh->elements[e].corners, sizeof keys->corners);
    PetscCall(PetscSortInt(mesh->element->vertex_count, keys[count++].corners));
  }
  qsort(keys, count, sizeof *keys, compare_keys);
  for (PetscInt i = 0, first = 0; i < count; i++) {
    if (memcmp(keys[i].corners, keys[first].corners, sizeof keys->corners) != 0) first = i;
    members[keys[i].element] = keys[first].element;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `vertices` is zeroed scratch, by node. */
static PetscErrorCode take_vertices(sonde_mesh *mesh, sonde_msh *msh, PetscInt *vertices)
{
  PetscFunctionBeginUser;
  for (PetscInt e = 0; e < msh->element_count; e++)
    if (msh->elements[e].dimension == mesh->dimension)
      for (int k = 0; k < msh->elements[e].corner_count; k++) vertices[msh->elements[e].corners[k]] = 1;
  PetscCall(sonde_allocate(msh->node_count, 1, &mesh->positions));
  for (PetscInt n = 0; n < msh->node_count; n++) {
    vertices[n] = vertices[n] ? mesh->vertex_count++ : -1;
    if (vertices[n] >= 0) memcpy(mesh->positions[vertices[n]], msh->nodes[n].position, sizeof *mesh->positions);
  }
  for (PetscInt e = 0; e < msh->element_count; e++) {
    PetscInt *corners = msh->elements[e].corners;

    for (int k = 0; k < msh->elements[e].corner_count; k++) corners[k] = vertices[corners[k]];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the axis along which a flat mesh has no extent its last. The other two keep their order. */
static void lay_flat(sonde_mesh *mesh, int across)
{
  for (int d = across; d < 2; d++) {
    const int axis = mesh->axes[d];
    const double level = mesh->origin[d];

    mesh->axes[d] = mesh->axes[d + 1];
    mesh->axes[d + 1] = axis;
    mesh->origin[d] = mesh->origin[d + 1];
    mesh->origin[d + 1] = level;
    mesh->extent[d] = mesh->extent[d + 1];
    for (PetscInt v = 0; v < mesh->vertex_count; v++) mesh->positions[v][d] = mesh->positions[v][d + 1];
  }
  mesh->extent[2] = 0;
  for (PetscInt v = 0; v < mesh->vertex_count; v++) mesh->positions[v][2] = 0;
}

static PetscErrorCode move_to_origin(sonde_mesh *mesh)
{
  PetscFunctionBeginUser;
  for (int d = 0; d < 3; d++) {
    mesh->axes[d] = d;
    mesh->origin[d] = INFINITY;
    for (PetscInt v = 0; v < mesh->vertex_count; v++) mesh->origin[d] = fmin(mesh->origin[d], mesh->positions[v][d]);
    for (PetscInt v = 0; v < mesh->vertex_count; v++) {
      mesh->positions[v][d] -= mesh->origin[d];
      mesh->extent[d] = fmax(mesh->extent[d], mesh->positions[v][d]);
    }
  }
  if (mesh->dimension == 3) PetscFunctionReturn(PETSC_SUCCESS);
  const double width = fmax(fmax(mesh->extent[0], mesh->extent[1]), mesh->extent[2]);
  int across = 2;
  while (across >= 0 && mesh->extent[across] > flatness * width) across--;
  sonde_require(
      across >= 0, mesh->comm,
      "%s: the mesh is a surface whose x, y and z all vary, by %.6g, %.6g and %.6g; draw a 2D model at one z, or a "
      "section at one y or x, or add a Physical Volume to a 3D one",
      mesh->file, mesh->extent[0], mesh->extent[1], mesh->extent[2]);
  lay_flat(mesh, across);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A quadrilateral's Jacobian is extreme at its corners, and keeps one sign only if the cell is convex. */
static PetscErrorCode orient(sonde_mesh *mesh, PetscInt cell)
{
  static const double corners[4][3] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}};
  const bool simplex = sonde_element_is_simplex(mesh->element);
  PetscInt *nodes = mesh->cells[cell];
  const PetscInt first = nodes[0];
  double longest = 0, least = INFINITY, greatest = -INFINITY, where[3];

  PetscFunctionBeginUser;
  for (int k = 0; k < (simplex ? 1 : 4); k++) {
    sonde_shape shape;

    sonde_mesh_shape(mesh, cell, corners[k], &shape);
    least = fmin(least, shape.jacobian);
    greatest = fmax(greatest, shape.jacobian);
  }
  for (int k = 1; k < mesh->element->vertex_count; k++)
    longest = fmax(longest, sqrt(sonde_squared_distance(mesh->positions[first], mesh->positions[nodes[k]])));
  sonde_mesh_user_position(mesh, first, where);
  sonde_require(fmax(least, -greatest) > thinness * pow(longest, mesh->dimension), mesh->comm,
                "%s: a cell at (%.10g, %.10g, %.10g) is %s there and mesh again", mesh->file, where[0], where[1],
                where[2], simplex ? "squashed flat; mend the geometry" : "not convex; use triangles, or smaller cells");
  if (greatest < 0) {
    const int mirrored = simplex ? 1 : 2;

    nodes[0] = nodes[mirrored];
    nodes[mirrored] = first;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_mesh_take_cells(sonde_mesh *mesh, sonde_msh *msh, PetscInt *members)
{
  PetscInt *vertices, count = 0;
  cell_key *keys;

  PetscFunctionBeginUser;
  PetscCall(choose_element(mesh, msh));
  PetscCall(sonde_allocate(msh->node_count, 1, &vertices));
  sonde_call_finally(take_vertices(mesh, msh, vertices), PetscFree(vertices));
  PetscCall(move_to_origin(mesh));
  PetscCall(sonde_allocate(msh->element_count, 1, &keys));
  sonde_call_finally(find_copies(mesh, msh, keys, members), PetscFree(keys));
  for (PetscInt e = 0; e < msh->element_count; e++) count += members[e] == e;
  sonde_require(count <= SONDE_MAX_CELLS, mesh->comm,
                "%s: the mesh has %" PetscInt_FMT " cells, and the limit is %d; coarsen it", mesh->file, count,
                SONDE_MAX_CELLS);
  PetscCall(sonde_allocate(count, 1, &mesh->cells));
  for (PetscInt e = 0; e < msh->element_count; e++) {
    if (members[e] == e) {
      members[e] = mesh->cell_count++;
      memcpy(mesh->cells[members[e]], msh->elements[e].corners, sizeof msh->elements->corners);
      PetscCall(orient(mesh, members[e]));
    } else if (members[e] >= 0) {
      members[e] = members[members[e]];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
