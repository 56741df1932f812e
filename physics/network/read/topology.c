#include "physics/network/read/topology.h"

#include <string.h>

/* A table of indices, which may be stored either way round. */
typedef struct {
  int dimension; /* of its rows, or -1 if there is no table */
  size_t rows, columns, row_step, column_step;
  double start, *values;
} connectivity;

/* Counted from 0, or -1 for a gap. */
static PetscInt entry(const connectivity *table, size_t row, size_t column)
{
  const double index = table->values[row * table->row_step + column * table->column_step] - table->start;

  return index >= 0 ? (PetscInt)fmin(index, 2e9) : -1;
}

static PetscErrorCode read_connectivity(const sonde_dataset *dataset, int mesh, const char *role, const char *by,
                                        sonde_arena *scratch, connectivity *table)
{
  const int variable = sonde_dataset_find(dataset, sonde_dataset_text(dataset, mesh, role).text);
  const sonde_layout layout = sonde_dataset_layout(dataset, variable);

  PetscFunctionBeginUser;
  *table = (connectivity){.dimension = -1};
  if (layout.rank != 2) PetscFunctionReturn(PETSC_SUCCESS);
  const int turned = !strcmp(sonde_dataset_dimension_name(dataset, layout.dimensions[1]).text,
                             sonde_dataset_text(dataset, mesh, by).text);
  *table =
      (connectivity){layout.dimensions[turned],    layout.sizes[turned],
                     layout.sizes[!turned],        turned ? 1 : layout.sizes[1],
                     turned ? layout.sizes[1] : 1, .start = sonde_dataset_number(dataset, variable, "start_index", 0)};
  PetscCall(sonde_dataset_read(dataset, variable, scratch, &table->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode find_mesh(const sonde_dataset *dataset, int *mesh)
{
  PetscFunctionBeginUser;
  *mesh = -1;
  for (int v = 0; v < dataset->variable_count; v++) {
    if (strcmp(sonde_dataset_text(dataset, v, "cf_role").text, "mesh_topology") != 0 ||
        sonde_dataset_number(dataset, v, "topology_dimension", 0) != 2)
      continue;
    sonde_insist(*mesh < 0, "%s has two 2D meshes, %s and %s; save the one that matters by itself", dataset->path,
                 sonde_dataset_name(dataset, *mesh).text, sonde_dataset_name(dataset, v).text);
    *mesh = v;
  }
  sonde_insist(*mesh >= 0 || sonde_dataset_find(dataset, "FlowElem_xcc") < 0,
               "%s has Delft3D FM's old map format; run the model with MapFormat = 4, for UGRID", dataset->path);
  sonde_insist(
      *mesh >= 0,
      "%s has no variable with cf_role = mesh_topology and topology_dimension = 2; give a UGRID map file, such "
      "as Delft3D FM's *_map.nc",
      dataset->path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_nodes(const sonde_dataset *dataset, int mesh, sonde_arena *scratch, size_t *count,
                                 double *coordinates[2])
{
  char names[2][SONDE_MAX_NETCDF_TEXT] = {"", ""};

  PetscFunctionBeginUser;
  (void)sscanf(sonde_dataset_text(dataset, mesh, "node_coordinates").text, "%500s %500s", names[0], names[1]);
  for (int d = 0; d < 2; d++) {
    const int variable = sonde_dataset_find(dataset, names[d]);
    const sonde_layout layout = sonde_dataset_layout(dataset, variable);

    sonde_insist(layout.rank == 1 && (d == 0 || layout.sizes[0] == *count),
                 "%s lacks the variable '%s', which its mesh names among the node_coordinates; save the mesh with the "
                 "results",
                 dataset->path, names[d]);
    sonde_insist(strncmp(sonde_dataset_text(dataset, variable, "units").text, "degree", 6) != 0,
                 "%s has its nodes in longitude and latitude; Sonde needs a model in metres", dataset->path);
    *count = layout.sizes[0];
    PetscCall(sonde_dataset_read(dataset, variable, scratch, &coordinates[d]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A discharge runs from left to right, looking from an edge's first node to its second. The order of its faces depends
   on the program that wrote them. */
static PetscErrorCode read_edges(const sonde_dataset *dataset, const sonde_tiling *tiling, sonde_arena *scratch,
                                 sonde_topology *topology)
{
  connectivity ends, sides;

  PetscFunctionBeginUser;
  PetscCall(read_connectivity(dataset, topology->mesh, "edge_node_connectivity", "edge_dimension", scratch, &ends));
  PetscCall(read_connectivity(dataset, topology->mesh, "edge_face_connectivity", "edge_dimension", scratch, &sides));
  topology->edge_dimension = ends.columns == 2 ? ends.dimension : -1;
  topology->edge_count = ends.columns == 2 ? ends.rows : 0;
  PetscCall(sonde_take(scratch, topology->edge_count, 1, &topology->edges));
  PetscCall(sonde_take(scratch, topology->edge_count, 1, &topology->signs));
  for (size_t i = 0; i < ends.rows && ends.columns == 2; i++) {
    const PetscInt e = topology->edges[i] = sonde_tiling_edge(tiling, entry(&ends, i, 0), entry(&ends, i, 1));

    if (e < 0) continue;
    const bool forward = entry(&ends, i, 0) == tiling->edges[e].ends[0];
    topology->signs[i] = forward ? 1 : -1;
    if (sides.rows == ends.rows && sides.columns == 2)
      topology->faces_disagree |= forward != (entry(&sides, i, 0) == tiling->edges[e].sides[0]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_topology_read(const sonde_dataset *dataset, sonde_arena *scratch, sonde_arena *arena,
                                   sonde_topology *topology, sonde_tiling *tiling)
{
  double *coordinates[2];
  size_t node_count = 0;
  connectivity faces;

  PetscFunctionBeginUser;
  PetscCall(find_mesh(dataset, &topology->mesh));
  PetscCall(read_nodes(dataset, topology->mesh, scratch, &node_count, coordinates));
  PetscCall(read_connectivity(dataset, topology->mesh, "face_node_connectivity", "face_dimension", scratch, &faces));
  sonde_insist(faces.dimension >= 0, "%s lacks its mesh's face_node_connectivity; save the mesh with the results",
               dataset->path);
  topology->face_dimension = faces.dimension;
  PetscCall(sonde_tiling_allocate(tiling, dataset->path, node_count, faces.rows, faces.rows * faces.columns, arena));
  for (size_t v = 0; v < node_count; v++)
    for (int d = 0; d < 2; d++) tiling->vertices[v][d] = coordinates[d][v];
  for (size_t p = 0; p < faces.rows; p++) {
    tiling->starts[p + 1] = tiling->starts[p];
    for (size_t k = 0; k < faces.columns && entry(&faces, p, k) >= 0; k++)
      tiling->corners[tiling->starts[p + 1]++] = entry(&faces, p, k);
  }
  PetscCall(sonde_tiling_complete(tiling, dataset->path, arena));
  PetscCall(read_edges(dataset, tiling, scratch, topology));
  PetscFunctionReturn(PETSC_SUCCESS);
}
