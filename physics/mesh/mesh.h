/* The mesh, twice over: whole on every rank as plain arrays, whose numbering depends on the file alone, and distributed
   as a DMPlex for the solvers.

   Nodes carry the quadratic fields: the vertices first, then the midpoints of the edges, then the centres of
   quadrilaterals. Positions are measured from `origin`, so that map coordinates lose no digits, and have three entries,
   the last being 0 in a flat mesh. They, `origin` and `extent` follow the mesh's own axes, which in a vertical
   section are not the user's. */
#pragma once

#include "physics/mesh/element.h"
#include "physics/mesh/gmsh.h"

#include <petscdmplex.h>

/* A piece of the boundary. */
typedef struct {
  PetscInt cell;
  int side;
} sonde_facet;

typedef struct {
  char name[SONDE_MAX_NAME];
  long number;
  int dimension;
  PetscInt element_count;
  PetscInt member_count; /* falls short of element_count where elements are neither cells nor facets */
  PetscInt *members;     /* cells or facets, in rising order */
} sonde_group;

/* A uniform grid of buckets over the bounding box. Bucket b lists cells[starts[b]] to cells[starts[b + 1] - 1]. */
typedef struct {
  PetscInt counts[3];
  double spacing;
  size_t *starts;
  PetscInt *cells;
} sonde_grid;

struct sonde_mesh {
  MPI_Comm comm;
  char *file, *text; /* the user's, and what Gmsh made of it */
  size_t halvings;
  int dimension;
  const sonde_element *element;
  int axes[3];                 /* the user's axis for each of the mesh's */
  double origin[3], extent[3]; /* the bounding box's lower corner and edges */
  PetscInt vertex_count, node_count, cell_count, facet_count, group_count;
  double (*positions)[3];             /* by node */
  PetscInt (*cells)[SONDE_MAX_NODES]; /* their nodes, in the element's order; positively oriented */
  PetscInt piece_count, *pieces;      /* by cell: which of the separate bodies of water it is in */
  sonde_facet *facets;
  sonde_group *groups;
  sonde_group_summary *group_summaries;
  sonde_grid grid;

  DM dm;
  PetscInt local_cell_count, local_node_count;
  PetscInt *local_cells; /* this rank's share of the cells */
  struct {
    PetscInt point, node;
  } * local_nodes; /* the points of dm that are nodes, ghosts included */
};

/* Where a point lies. */
typedef struct {
  PetscInt cell;
  double reference[3];
} sonde_location;

/* A position, or a node's, in the user's coordinates. */
void sonde_mesh_to_user(const sonde_mesh *mesh, const double position[3], double user[3]);
void sonde_mesh_user_position(const sonde_mesh *mesh, PetscInt node, double position[3]);

/* The cell's basis at a reference point. */
void sonde_mesh_shape(const sonde_mesh *mesh, PetscInt cell, const double reference[3], sonde_shape *shape);

/* The cell's longest edge. */
double sonde_mesh_cell_size(const sonde_mesh *mesh, PetscInt cell);

/* A facet's outward normal, whose length is in proportion to its size. */
void sonde_mesh_facet_normal(const sonde_mesh *mesh, const sonde_facet *facet, double normal[3]);

/* Local. Finds a group of facets or of cells. Messages name the config key. */
PetscErrorCode sonde_mesh_boundary(const sonde_mesh *mesh, const char *key, const char *name,
                                   const sonde_group **group);
PetscErrorCode sonde_mesh_region(const sonde_mesh *mesh, const char *key, const char *name, const sonde_group **group);

/* Local. Locates point `index` of a user's table of points, or refuses it. */
PetscErrorCode sonde_mesh_find(const sonde_mesh *mesh, const double *points, size_t index, sonde_location *location);

/* Collective. An empty matrix for Lagrange fields of the given degrees and numbers of components, and the row at which
   each node's unknowns start, field after field. The caller frees both, even after a failure. */
PetscErrorCode sonde_mesh_discretize(const sonde_mesh *mesh, int field_count, const int *degrees, const int *components,
                                     Mat *matrix, PetscInt **rows);

/* Collective. Undoes the last of a mesh's halvings. */
PetscErrorCode sonde_mesh_coarsen(const sonde_mesh *mesh, sonde_mesh **coarse);

/* ---- The steps of sonde_mesh_load(), in order ---- */

/* Takes the vertices and cells. Sets members[e] to the cell of each element e that is one, and to -1 otherwise, and
   renumbers all corners as vertices: -1 for a node of no cell. */
PetscErrorCode sonde_mesh_take_cells(sonde_mesh *mesh, sonde_msh *msh, PetscInt *members);

/* Collective. Adds edges, facets and the DMPlex. Sets members[e] to the facet of each element e that is one. */
PetscErrorCode sonde_mesh_connect(sonde_mesh *mesh, const sonde_msh *msh, PetscInt *members);

PetscErrorCode sonde_mesh_take_groups(sonde_mesh *mesh, const sonde_msh *msh, const PetscInt *members);
PetscErrorCode sonde_mesh_fill_grid(sonde_mesh *mesh);

/* Refuses pieces that touch or overlap. They were meshed apart, and the border between them would act as a wall. */
PetscErrorCode sonde_mesh_check_apart(const sonde_mesh *mesh);
