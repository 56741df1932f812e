/* Reference cells with their linear and quadratic Lagrange bases, for work on the whole mesh's plain arrays.

   The reference simplex has vertex 0 at the origin and vertex k at the k-th unit vector. Side k faces vertex k.
   The reference quadrilateral is the unit square, anticlockwise from the origin. Side k is edge k, and the last node
   is the centre. */
#pragma once

#include "physics/geometry.h"

#include <petscdmtypes.h>
#include <petscdt.h>

enum { SONDE_MAX_CORNERS = 4, SONDE_MAX_NODES = 10, SONDE_MAX_RULE = 16 };

typedef struct {
  const char *name;
  DMPolytopeType polytope;
  int dimension, vertex_count, edge_count, node_count, side_count;
  int edges[6][2]; /* node vertex_count + e is the midpoint of edge e */
} sonde_element;

/* A cell's bases at one point. */
typedef struct {
  double position[3];
  double jacobian; /* determinant of the map from the reference cell */
  double linear[SONDE_MAX_NODES], linear_gradients[SONDE_MAX_NODES][3];
  double values[SONDE_MAX_NODES], gradients[SONDE_MAX_NODES][3], laplacians[SONDE_MAX_NODES];
  double inward[SONDE_MAX_CORNERS][3]; /* by side: the gradient of the reference coordinate that is 0 there */
} sonde_shape;

typedef struct {
  int count;
  double points[SONDE_MAX_RULE][3], weights[SONDE_MAX_RULE];
} sonde_quadrature;

/* NULL where there is no such cell. */
const sonde_element *sonde_element_find(int dimension, int vertex_count);

bool sonde_element_side_has_node(const sonde_element *element, int side, int node);

void sonde_element_shape(const sonde_element *element, const double *const *vertices, const double reference[3],
                         sonde_shape *shape);

/* Exact to the degree, which is 5 at most. An integral over a cell is Σ weight × jacobian × f. */
PetscErrorCode sonde_element_rule(const sonde_element *element, int degree, sonde_quadrature *rule);

/* The same on a side, where an integral is Σ weight × sonde_element_side_jacobian() × f. */
PetscErrorCode sonde_element_side_rule(const sonde_element *element, int side, int degree, sonde_quadrature *rule);
double sonde_element_side_jacobian(const sonde_shape *shape, int side);

/* From a point of the reference simplex of one dimension less to the reference cell. */
void sonde_element_side_point(const sonde_element *element, int side, const double on_side[3], double reference[3]);

/* Returns the squared distance from the position to the cell, and the reference point that is nearest to it. */
double sonde_element_nearest(const sonde_element *element, const double *const *vertices, const double position[3],
                             double reference[3]);

/* A quadrilateral's shape, which starts zeroed, and the reference point of a position inside it. */
void sonde_quadrilateral_shape(const double *const *vertices, const double reference[3], sonde_shape *shape);
void sonde_quadrilateral_invert(const double *const *vertices, const double position[3], double reference[3]);

static inline bool sonde_element_is_simplex(const sonde_element *element)
{
  return element->vertex_count == element->dimension + 1;
}
