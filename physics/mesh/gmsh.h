/* From a user's .geo or .msh file to lists of nodes and elements. Gmsh rewrites every file as ASCII MSH 2.2, so that is
   the one format read here. */
#pragma once

#include "physics/mesh/element.h"

enum { SONDE_MAX_NAME = 256, SONDE_MAX_CELLS = 2000000 };

typedef struct {
  long tag;
  double position[3];
} sonde_msh_node;

/* An element that is in several groups is listed once for each. */
typedef struct {
  int dimension, corner_count;
  long group;                          /* 0 for none */
  PetscInt corners[SONDE_MAX_CORNERS]; /* indices of nodes; the other nodes of a curved element are dropped */
} sonde_msh_element;

typedef struct {
  int dimension;
  long group;
  char text[SONDE_MAX_NAME];
} sonde_msh_name;

typedef struct {
  PetscInt node_count, element_count, name_count;
  sonde_msh_node *nodes; /* by rising tag */
  sonde_msh_element *elements;
  sonde_msh_name *names;
} sonde_msh;

/* Collective. Rank 0 runs Gmsh, and every rank gets its output as *text, to PetscFree() even after a failure. */
PetscErrorCode sonde_gmsh_convert(MPI_Comm comm, const sonde_mesh_options *options, char **text);

/* Local. About how many cells a .geo file would give, if that is clearly over the limit, and otherwise 0. */
double sonde_forecast_excess(const char *file, double size_factor);

/* Local. An MSH 2 file as ASCII text, to free(), if Gmsh would mix up its groups, and otherwise NULL. */
char *sonde_msh_read_tangled(const char *file);

typedef struct {
  long number; /* Gmsh's */
  int dimension, corner_count, node_count;
} sonde_msh_type;

/* NULL for a type of element that is not supported. */
const sonde_msh_type *sonde_msh_find_type(long number);

/* Local. Fills a zeroed *msh, which is to be cleared even after a failure. Messages name `file`. */
PetscErrorCode sonde_msh_parse(MPI_Comm comm, const char *file, const char *text, sonde_msh *msh);
PetscErrorCode sonde_msh_clear(sonde_msh *msh);

/* Local. Where a surface has triangles as well as quadrilaterals, cuts each of the latter in two. */
PetscErrorCode sonde_msh_unmix(sonde_msh *msh);

/* Local. Halves every edge. The added nodes have no tags. */
PetscErrorCode sonde_msh_refine(sonde_msh *msh);
