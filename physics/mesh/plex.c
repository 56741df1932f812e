/* The mesh's topology, from DMPlex. Each rank interpolates a whole copy for a moment, to number edges and facets. Rank
   0 distributes a second copy, and the migration tells each rank which points of the whole it holds. */
#include "physics/mesh/mesh.h"

#include <petscsf.h>
#include <string.h>

typedef struct {
  DM whole;
  PetscSF migration;
  PetscInt first_vertex, first_edge, edge_end;
  PetscInt *cones, *facet_of_point, *queue;
  double *coordinates;
  bool *reached;
} workspace;

static PetscErrorCode clear(workspace *work)
{
  PetscFunctionBeginUser;
  PetscCall(DMDestroy(&work->whole));
  PetscCall(PetscSFDestroy(&work->migration));
  PetscCall(PetscFree(work->cones));
  PetscCall(PetscFree(work->facet_of_point));
  PetscCall(PetscFree(work->queue));
  PetscCall(PetscFree(work->coordinates));
  PetscCall(PetscFree(work->reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode list_cells(const sonde_mesh *mesh, workspace *work)
{
  const int corners = mesh->element->vertex_count, dimension = mesh->dimension;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(mesh->cell_count, corners, &work->cones));
  PetscCall(sonde_allocate(mesh->vertex_count, dimension, &work->coordinates));
  for (PetscInt c = 0; c < mesh->cell_count; c++) {
    memcpy(&work->cones[c * corners], mesh->cells[c], corners * sizeof *work->cones);
    PetscCall(DMPlexInvertCell(mesh->element->polytope, &work->cones[c * corners]));
  }
  for (PetscInt v = 0; v < mesh->vertex_count; v++)
    memcpy(&work->coordinates[v * dimension], mesh->positions[v], dimension * sizeof *work->coordinates);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create_on_first_rank(MPI_Comm comm, const sonde_mesh *mesh, const workspace *work, DM *dm)
{
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(DMPlexCreateFromCellListPetsc(comm, mesh->dimension, rank ? 0 : mesh->cell_count,
                                          rank ? 0 : mesh->vertex_count, mesh->element->vertex_count, PETSC_TRUE,
                                          work->cones, mesh->dimension, work->coordinates, dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The point whose cone has both of these, or -1. Either may be -1 itself. */
static PetscErrorCode join_pair(const workspace *work, const PetscInt pair[2], PetscInt *point)
{
  const PetscInt *joined;
  PetscInt found;

  PetscFunctionBeginUser;
  *point = -1;
  if (pair[0] < 0 || pair[1] < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMPlexGetJoin(work->whole, 2, pair, &found, &joined));
  if (found == 1 && joined[0] >= work->first_vertex) *point = joined[0];
  PetscCall(DMPlexRestoreJoin(work->whole, 2, pair, &found, &joined));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The edge or triangle that has just these vertices, or -1. Two edges find a triangle far faster than a full join. */
static PetscErrorCode join(const workspace *work, int count, const PetscInt *vertices, PetscInt *point)
{
  PetscInt edges[2] = {-1, -1};

  PetscFunctionBeginUser;
  for (int k = 1; k < count && count <= 3; k++)
    if (vertices[0] >= 0 && vertices[k] >= 0)
      PetscCall(join_pair(work, (PetscInt[]){work->first_vertex + vertices[0], work->first_vertex + vertices[k]},
                          &edges[k - 1]));
  *point = edges[0];
  if (count > 2) PetscCall(join_pair(work, edges, point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The node at a point of the whole copy, or -1. */
static PetscInt node_at(const sonde_mesh *mesh, const workspace *work, PetscInt point)
{
  if (point < mesh->cell_count)
    return sonde_element_is_simplex(mesh->element) ? -1 : mesh->node_count - mesh->cell_count + point;
  if (point >= work->first_edge && point < work->edge_end) return mesh->vertex_count + point - work->first_edge;
  return point >= work->first_vertex && point - work->first_vertex < mesh->vertex_count ? point - work->first_vertex
                                                                                        : -1;
}

static PetscErrorCode add_nodes(sonde_mesh *mesh, const workspace *work)
{
  const sonde_element *element = mesh->element;
  double(*positions)[3];

  PetscFunctionBeginUser;
  mesh->node_count = mesh->vertex_count + work->edge_end - work->first_edge;
  if (!sonde_element_is_simplex(element)) mesh->node_count += mesh->cell_count;
  PetscCall(sonde_allocate(mesh->node_count, 1, &positions));
  memcpy(positions, mesh->positions, mesh->vertex_count * sizeof *positions);
  PetscCall(PetscFree(mesh->positions));
  mesh->positions = positions;
  for (PetscInt c = 0; c < mesh->cell_count; c++) {
    for (int e = 0; e < element->edge_count; e++) {
      const PetscInt ends[] = {mesh->cells[c][element->edges[e][0]], mesh->cells[c][element->edges[e][1]]};
      PetscInt edge = -1;

      PetscCall(join(work, 2, ends, &edge));
      const PetscInt node = mesh->cells[c][element->vertex_count + e] = node_at(mesh, work, edge);
      for (int d = 0; d < 3; d++) positions[node][d] = (positions[ends[0]][d] + positions[ends[1]][d]) / 2;
    }
    if (sonde_element_is_simplex(element)) continue;
    const PetscInt centre = mesh->cells[c][element->node_count - 1] = node_at(mesh, work, c);
    for (int k = 0; k < element->vertex_count; k++)
      for (int d = 0; d < 3; d++) positions[centre][d] += positions[mesh->cells[c][k]][d] / element->vertex_count;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Walks from a cell across shared sides, and makes a new piece of all that it reaches. */
static PetscErrorCode add_piece(sonde_mesh *mesh, workspace *work, PetscInt first)
{
  PetscInt count = 1;
  double where[3];

  PetscFunctionBeginUser;
  work->queue[0] = first;
  work->reached[first] = true;
  for (PetscInt next = 0; next < count; next++) {
    const PetscInt *sides, *neighbours;
    PetscInt neighbour_count;

    mesh->pieces[work->queue[next]] = mesh->piece_count;
    PetscCall(DMPlexGetCone(work->whole, work->queue[next], &sides));
    for (int s = 0; s < mesh->element->side_count; s++) {
      PetscCall(DMPlexGetSupportSize(work->whole, sides[s], &neighbour_count));
      PetscCall(DMPlexGetSupport(work->whole, sides[s], &neighbours));
      sonde_mesh_user_position(mesh, mesh->cells[work->queue[next]][0], where);
      sonde_require(neighbour_count <= 2, mesh->comm,
                    "%s: cells overlap near (%.10g, %.10g, %.10g); cut each region "
                    "out of the one around it, with a hole or BooleanFragments",
                    mesh->file, where[0], where[1], where[2]);
      for (PetscInt n = 0; n < neighbour_count; n++) {
        if (!work->reached[neighbours[n]]) work->queue[count++] = neighbours[n];
        work->reached[neighbours[n]] = true;
      }
    }
  }
  mesh->piece_count++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode find_pieces(sonde_mesh *mesh, workspace *work)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(mesh->cell_count, 1, &work->queue));
  PetscCall(sonde_allocate(mesh->cell_count, 1, &work->reached));
  PetscCall(sonde_allocate(mesh->cell_count, 1, &mesh->pieces));
  for (PetscInt c = 0; c < mesh->cell_count; c++)
    if (!work->reached[c]) PetscCall(add_piece(mesh, work, c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_facets(sonde_mesh *mesh, workspace *work)
{
  const sonde_element *element = mesh->element;
  PetscInt point_count, face_start, face_end, support;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetChart(work->whole, NULL, &point_count));
  PetscCall(sonde_allocate(point_count, 1, &work->facet_of_point));
  for (PetscInt p = 0; p < point_count; p++) work->facet_of_point[p] = -1;
  PetscCall(DMPlexGetHeightStratum(work->whole, 1, &face_start, &face_end));
  /* Each inner face serves two cells, and each facet one. */
  PetscCall(sonde_allocate(2 * (face_end - face_start) - element->side_count * mesh->cell_count, 1, &mesh->facets));
  for (PetscInt c = 0; c < mesh->cell_count; c++) {
    for (int side = 0; side < element->side_count; side++) {
      PetscInt vertices[SONDE_MAX_CORNERS], face;
      int count = 0;

      for (int k = 0; k < element->vertex_count; k++)
        if (sonde_element_side_has_node(element, side, k)) vertices[count++] = mesh->cells[c][k];
      PetscCall(join(work, count, vertices, &face));
      PetscCall(DMPlexGetSupportSize(work->whole, face, &support));
      if (support != 1) continue;
      work->facet_of_point[face] = mesh->facet_count;
      mesh->facets[mesh->facet_count++] = (sonde_facet){c, side};
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode distribute(sonde_mesh *mesh, workspace *work)
{
  const PetscSFNode *sources = NULL;
  const PetscInt *leaves = NULL;
  PetscInt point_count;
  PetscMPIInt ranks;
  DM distributed = NULL;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(mesh->comm, &ranks));
  if (ranks == 1) PetscCall(PetscObjectReference((PetscObject)(mesh->dm = work->whole)));
  PetscCall(DMDestroy(&work->whole));
  if (ranks > 1) PetscCall(create_on_first_rank(mesh->comm, mesh, work, &mesh->dm));
  PetscCall(DMPlexDistribute(mesh->dm, 0, &work->migration, &distributed));
  if (distributed) {
    PetscCall(DMDestroy(&mesh->dm));
    mesh->dm = distributed;
    PetscCall(PetscSFGetGraph(work->migration, NULL, NULL, &leaves, &sources));
  }
  PetscCall(DMPlexGetChart(mesh->dm, NULL, &point_count));
  PetscCall(sonde_allocate(point_count, 1, &mesh->local_cells));
  PetscCall(sonde_allocate(point_count, 1, &mesh->local_nodes));
  for (PetscInt i = 0; i < point_count; i++) {
    const PetscInt source = sources ? sources[i].index : i, node = node_at(mesh, work, source);

    if (source < mesh->cell_count) mesh->local_cells[mesh->local_cell_count++] = source;
    if (node < 0) continue;
    mesh->local_nodes[mesh->local_node_count].point = leaves ? leaves[i] : i;
    mesh->local_nodes[mesh->local_node_count++].node = node;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode build(sonde_mesh *mesh, const sonde_msh *msh, PetscInt *members, workspace *work)
{
  PetscFunctionBeginUser;
  PetscCall(list_cells(mesh, work));
  PetscCall(create_on_first_rank(PETSC_COMM_SELF, mesh, work, &work->whole));
  PetscCall(DMPlexGetDepthStratum(work->whole, 0, &work->first_vertex, NULL));
  PetscCall(DMPlexGetDepthStratum(work->whole, 1, &work->first_edge, &work->edge_end));
  PetscCall(find_pieces(mesh, work));
  PetscCall(add_nodes(mesh, work));
  PetscCall(add_facets(mesh, work));
  for (PetscInt e = 0; e < msh->element_count; e++) {
    PetscInt face;

    if (msh->elements[e].dimension != mesh->dimension - 1) continue;
    PetscCall(join(work, msh->elements[e].corner_count, msh->elements[e].corners, &face));
    if (face >= 0) members[e] = work->facet_of_point[face];
  }
  PetscCall(distribute(mesh, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_mesh_connect(sonde_mesh *mesh, const sonde_msh *msh, PetscInt *members)
{
  workspace work = {0};

  PetscFunctionBeginUser;
  sonde_call_finally(build(mesh, msh, members, &work), clear(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
