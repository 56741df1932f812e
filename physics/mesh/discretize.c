/* Lays out the unknowns of Lagrange fields on the DMPlex, and tells every rank where each node's are. */
#include "physics/arena.h"
#include "physics/mesh/mesh.h"
#include "physics/solver.h"

#include <stdlib.h>

typedef struct {
  const sonde_mesh *mesh;
  PetscInt *rows;
  int widths[2];       /* the unknowns at a vertex, and at another node */
  PetscInt start, end; /* of this rank's rows */
  size_t *starts;      /* node n is in cells[starts[n]] to cells[starts[n + 1] - 1] */
  PetscInt *cells;
  PetscInt *marks, *columns; /* scratch */
  PetscScalar *zeros;
  sonde_arena arena;
  DM dm;
} layout;

static int width_of(const layout *l, PetscInt node)
{
  return l->widths[node >= l->mesh->vertex_count];
}

/* ---- The rows ---- */

typedef struct {
  double along;
  PetscInt node;
} place;

static int compare_places(const void *left, const void *right)
{
  const place *a = left, *b = right;

  return a->along != b->along ? (a->along > b->along) - (a->along < b->along) : a->node - b->node;
}

/* Numbers this rank's nodes along the domain's longest axis. Incomplete factors and caches both gain by that. */
static PetscErrorCode sweep(layout *l)
{
  const sonde_mesh *mesh = l->mesh;
  PetscInt count = 0, row = l->start;
  int axis = 0;
  place *places;

  PetscFunctionBeginUser;
  for (int d = 1; d < 3; d++) axis = mesh->extent[d] > mesh->extent[axis] ? d : axis;
  PetscCall(sonde_take(&l->arena, mesh->local_node_count, 1, &places));
  for (PetscInt i = 0; i < mesh->local_node_count; i++) {
    const PetscInt node = mesh->local_nodes[i].node;

    if (l->rows[node] >= 0) places[count++] = (place){mesh->positions[node][axis], node};
  }
  qsort(places, count, sizeof *places, compare_places);
  for (PetscInt i = 0; i < count; row += width_of(l, places[i++].node)) l->rows[places[i].node] = row;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode find_rows(layout *l, int field_count, const int *degrees, const int *components)
{
  const sonde_mesh *mesh = l->mesh;
  PetscSection section;
  PetscInt owned;

  PetscFunctionBeginUser;
  PetscCall(DMClone(mesh->dm, &l->dm));
  for (int f = 0; f < field_count; f++) {
    PetscFE field;

    PetscCall(PetscFECreateLagrangeByCell(PETSC_COMM_SELF, mesh->dimension, components[f], mesh->element->polytope,
                                          degrees[f], 1, &field));
    sonde_call_finally(DMAddField(l->dm, NULL, (PetscObject)field), PetscFEDestroy(&field));
    l->widths[0] += components[f];
    l->widths[1] += degrees[f] == 2 ? components[f] : 0;
  }
  PetscCall(DMCreateDS(l->dm));
  PetscCall(DMGetGlobalSection(l->dm, &section));
  for (PetscInt i = 0; i < mesh->local_node_count; i++)
    PetscCall(PetscSectionGetOffset(section, mesh->local_nodes[i].point, &l->rows[mesh->local_nodes[i].node]));
  PetscCall(PetscSectionGetConstrainedStorageSize(section, &owned));
  PetscCall(DMDestroy(&l->dm));
  PetscCallMPI(MPI_Scan(&owned, &l->end, 1, MPIU_INT, MPI_SUM, mesh->comm));
  l->start = l->end - owned;
  if (mesh->dimension == 3) PetscCall(sweep(l));
  /* A ghost's offset is negative, so the maximum is the owner's. */
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, l->rows, mesh->node_count, MPIU_INT, MPI_MAX, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- The pattern. DMCreateMatrix() finds the same, many times slower. ---- */

static PetscErrorCode list_cells(layout *l)
{
  const sonde_mesh *mesh = l->mesh;
  const int n = mesh->element->node_count;
  size_t most = 0;

  PetscFunctionBeginUser;
  PetscCall(sonde_take(&l->arena, mesh->node_count + 2, 1, &l->starts));
  PetscCall(sonde_take(&l->arena, mesh->cell_count, n, &l->cells));
  for (PetscInt c = 0; c < mesh->cell_count; c++)
    for (int k = 0; k < n; k++) l->starts[mesh->cells[c][k] + 2]++;
  for (PetscInt node = 0; node < mesh->node_count; node++) {
    most = PetscMax(most, l->starts[node + 2]);
    l->starts[node + 2] += l->starts[node + 1];
  }
  for (PetscInt c = 0; c < mesh->cell_count; c++)
    for (int k = 0; k < n; k++) l->cells[l->starts[mesh->cells[c][k] + 1]++] = c;
  PetscCall(sonde_take(&l->arena, most * n, l->widths[0], &l->columns));
  PetscCall(sonde_take(&l->arena, most * n, l->widths[0], &l->zeros));
  PetscCall(sonde_take(&l->arena, mesh->node_count, 2, &l->marks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the unknowns that share a cell with the node. `marks` are fresh for each pass over the nodes. */
static PetscInt list_columns(const layout *l, PetscInt node, PetscInt *marks)
{
  PetscInt count = 0;

  for (size_t i = l->starts[node]; i < l->starts[node + 1]; i++)
    for (int k = 0; k < l->mesh->element->node_count; k++) {
      const PetscInt other = l->mesh->cells[l->cells[i]][k];

      for (int u = 0; u < width_of(l, other) && marks[other] != node + 1; u++) l->columns[count++] = l->rows[other] + u;
      marks[other] = node + 1;
    }
  return count;
}

static PetscErrorCode preallocate(layout *l, Mat *matrix)
{
  const sonde_mesh *mesh = l->mesh;
  const PetscInt owned = l->end - l->start;
  PetscInt *counts; /* in this rank's columns, and then in others */

  PetscFunctionBeginUser;
  PetscCall(sonde_take(&l->arena, owned, 2, &counts));
  for (PetscInt node = 0; node < mesh->node_count; node++) {
    if (l->rows[node] < l->start || l->rows[node] >= l->end) continue;
    for (PetscInt i = list_columns(l, node, l->marks); i-- > 0;)
      for (int u = 0; u < width_of(l, node); u++)
        counts[l->rows[node] - l->start + u + owned * (l->columns[i] < l->start || l->columns[i] >= l->end)]++;
  }
  PetscCall(
      MatCreateAIJ(mesh->comm, owned, owned, PETSC_DETERMINE, PETSC_DETERMINE, 0, counts, 0, counts + owned, matrix));
  for (PetscInt node = 0; node < mesh->node_count; node++) {
    if (l->rows[node] < l->start || l->rows[node] >= l->end) continue;
    const PetscInt count = list_columns(l, node, l->marks + mesh->node_count);
    PetscCall(PetscSortInt(count, l->columns));
    for (PetscInt row = l->rows[node]; row < l->rows[node] + width_of(l, node); row++)
      PetscCall(MatSetValues(*matrix, 1, &row, count, l->columns, l->zeros, INSERT_VALUES));
  }
  PetscCall(sonde_matrix_finish(*matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode lay_out(layout *l, int field_count, const int *degrees, const int *components, Mat *matrix)
{
  PetscFunctionBeginUser;
  sonde_call_finally(find_rows(l, field_count, degrees, components), DMDestroy(&l->dm));
  PetscCall(list_cells(l));
  PetscCall(preallocate(l, matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_mesh_discretize(const sonde_mesh *mesh, int field_count, const int *degrees, const int *components,
                                     Mat *matrix, PetscInt **rows)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(mesh->node_count, 1, rows));
  layout l = {mesh, .rows = *rows};
  sonde_call_finally(lay_out(&l, field_count, degrees, components, matrix), sonde_arena_release(&l.arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}
