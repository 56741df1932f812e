#include "physics/mesh/element.h"

#include <string.h>

static const sonde_element elements[] = {
    {"triangle", DM_POLYTOPE_TRIANGLE, 2, 3, 3, 6, 3, {{0, 1}, {1, 2}, {0, 2}}},
    {"quadrilateral", DM_POLYTOPE_QUADRILATERAL, 2, 4, 4, 9, 4, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
    {"tetrahedron", DM_POLYTOPE_TETRAHEDRON, 3, 4, 6, 10, 4, {{0, 1}, {1, 2}, {0, 2}, {0, 3}, {1, 3}, {2, 3}}},
};

const sonde_element *sonde_element_find(int dimension, int vertex_count)
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(elements); i++)
    if (elements[i].dimension == dimension && elements[i].vertex_count == vertex_count) return &elements[i];
  return NULL;
}

bool sonde_element_side_has_node(const sonde_element *element, int side, int node)
{
  if (!sonde_element_is_simplex(element)) return node == side || node == (side + 1) % 4 || node == 4 + side;
  if (node < element->vertex_count) return node != side;
  const int *ends = element->edges[node - element->vertex_count];
  return ends[0] != side && ends[1] != side;
}

static void cross(const double a[3], const double b[3], double product[3])
{
  for (int d = 0; d < 3; d++) product[d] = a[(d + 1) % 3] * b[(d + 2) % 3] - a[(d + 2) % 3] * b[(d + 1) % 3];
}

/* The gradients of the barycentric coordinates λ are the dual basis of the edges from vertex 0. A triangle borrows the
   z axis as its third edge. */
static void map_simplex(int dimension, const double *const *vertices, const double reference[3], sonde_shape *shape)
{
  double axes[3][3] = {{0}, {0}, {0, 0, 1}}, normals[3][3];

  for (int k = 0; k < dimension; k++)
    for (int d = 0; d < 3; d++) axes[k][d] = vertices[k + 1][d] - vertices[0][d];
  for (int k = 0; k < 3; k++) cross(axes[(k + 1) % 3], axes[(k + 2) % 3], normals[k]);
  shape->jacobian = sonde_dot(axes[0], normals[0]);
  shape->linear[0] = 1;
  memcpy(shape->position, vertices[0], sizeof shape->position);
  for (int k = 0; k < dimension; k++) {
    shape->linear[k + 1] = reference[k];
    shape->linear[0] -= reference[k];
    for (int d = 0; d < 3; d++) {
      shape->position[d] += reference[k] * axes[k][d];
      shape->linear_gradients[k + 1][d] = shape->jacobian != 0 ? normals[k][d] / shape->jacobian : 0;
      shape->linear_gradients[0][d] -= shape->linear_gradients[k + 1][d];
    }
  }
}

/* The quadratic basis is λ_k (2 λ_k − 1) at vertex k, and 4 λ_a λ_b on the edge from a to b. */
void sonde_element_shape(const sonde_element *element, const double *const *vertices, const double reference[3],
                         sonde_shape *shape)
{
  const double *lambda = shape->linear;
  double(*slope)[3] = shape->linear_gradients;

  memset(shape, 0, sizeof *shape);
  if (!sonde_element_is_simplex(element)) {
    sonde_quadrilateral_shape(vertices, reference, shape);
    return;
  }
  map_simplex(element->dimension, vertices, reference, shape);
  memcpy(shape->inward, slope, sizeof shape->inward);
  for (int k = 0; k < element->vertex_count; k++) {
    shape->values[k] = lambda[k] * (2 * lambda[k] - 1);
    shape->laplacians[k] = 4 * sonde_dot(slope[k], slope[k]);
    for (int d = 0; d < 3; d++) shape->gradients[k][d] = (4 * lambda[k] - 1) * slope[k][d];
  }
  for (int e = 0; e < element->edge_count; e++) {
    const int a = element->edges[e][0], b = element->edges[e][1], node = element->vertex_count + e;

    shape->values[node] = 4 * lambda[a] * lambda[b];
    shape->laplacians[node] = 8 * sonde_dot(slope[a], slope[b]);
    for (int d = 0; d < 3; d++) shape->gradients[node][d] = 4 * (lambda[a] * slope[b][d] + lambda[b] * slope[a][d]);
  }
}

/* PETSc's reference cells have edges of length 2, from (−1, …, −1). */
static PetscErrorCode copy_rule(PetscQuadrature quadrature, sonde_quadrature *rule)
{
  const PetscReal *points, *weights;
  PetscInt dimension, count;

  PetscFunctionBeginUser;
  PetscCall(PetscQuadratureGetData(quadrature, &dimension, NULL, &count, &points, &weights));
  PetscCheck(count <= SONDE_MAX_RULE, PETSC_COMM_SELF, PETSC_ERR_SUP, "the quadrature rule has too many points");
  *rule = (sonde_quadrature){.count = (int)count};
  for (PetscInt q = 0; q < count; q++) {
    rule->weights[q] = weights[q] / (1 << dimension);
    for (PetscInt d = 0; d < dimension; d++) rule->points[q][d] = (points[q * dimension + d] + 1) / 2;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode make_rule(bool simplex, int dimension, int degree, sonde_quadrature *rule)
{
  PetscQuadrature quadrature;

  PetscFunctionBeginUser;
  if (simplex)
    PetscCall(PetscDTSimplexQuadrature(dimension, degree, PETSCDTSIMPLEXQUAD_DEFAULT, &quadrature));
  else
    PetscCall(PetscDTGaussTensorQuadrature(dimension, 1, degree / 2 + 1, -1, 1, &quadrature));
  sonde_call_finally(copy_rule(quadrature, rule), PetscQuadratureDestroy(&quadrature));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_element_rule(const sonde_element *element, int degree, sonde_quadrature *rule)
{
  return make_rule(sonde_element_is_simplex(element), element->dimension, degree, rule);
}

void sonde_element_side_point(const sonde_element *element, int side, const double on_side[3], double reference[3])
{
  const double t = on_side[0], lambda[] = {1 - t - on_side[1], t, on_side[1], 0};
  const double around_square[4][3] = {{t, 0}, {1, t}, {1 - t, 1}, {0, 1 - t}};

  if (sonde_element_is_simplex(element))
    for (int k = 1; k <= 3; k++) reference[k - 1] = k == side || k > element->dimension ? 0 : lambda[k - (k > side)];
  else
    memcpy(reference, around_square[side], sizeof *around_square);
}

PetscErrorCode sonde_element_side_rule(const sonde_element *element, int side, int degree, sonde_quadrature *rule)
{
  PetscFunctionBeginUser;
  PetscCall(make_rule(true, element->dimension - 1, degree, rule));
  for (int q = 0; q < rule->count; q++) sonde_element_side_point(element, side, rule->points[q], rule->points[q]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cell's height over a side is 1 / |inward|. */
double sonde_element_side_jacobian(const sonde_shape *shape, int side)
{
  return shape->jacobian * sqrt(sonde_dot(shape->inward[side], shape->inward[side]));
}

/* Projects onto the plane, line or point through the vertices in the bit set `face`, by Gram–Schmidt on its edges.
   Returns the squared distance, and the projection's barycentric coordinates. */
static double project(const double *const *vertices, unsigned face, const double position[3], double lambda[4])
{
  double axes[3][3], along[3][3], coordinates[3], rest[3];
  int ends[3], count = 0;
  const int base = __builtin_ctz(face);

  for (int d = 0; d < 3; d++) rest[d] = position[d] - vertices[base][d];
  for (int k = base + 1; k < 4; k++) {
    if (!(face >> k & 1)) continue;
    double *axis = axes[count];
    for (int d = 0; d < 3; d++) axis[d] = vertices[k][d] - vertices[base][d];
    for (int j = 0; j < count; j++) {
      along[count][j] = sonde_dot(axis, axes[j]) / sonde_dot(axes[j], axes[j]);
      for (int d = 0; d < 3; d++) axis[d] -= along[count][j] * axes[j][d];
    }
    coordinates[count] = sonde_dot(rest, axis) / sonde_dot(axis, axis);
    for (int d = 0; d < 3; d++) rest[d] -= coordinates[count] * axis[d];
    ends[count++] = k;
  }
  lambda[base] = 1;
  for (int i = count - 1; i >= 0; i--) {
    for (int j = 0; j < i; j++) coordinates[j] -= along[i][j] * coordinates[i];
    lambda[ends[i]] = coordinates[i];
    lambda[base] -= coordinates[i];
  }
  return sonde_dot(rest, rest);
}

/* The nearest point is the projection onto one of the simplex's faces, of some dimension, that falls inside it. */
static double nearest_in_simplex(int count, const double *const *vertices, const double position[3],
                                 double reference[3])
{
  double least = INFINITY;

  for (unsigned face = (1U << count) - 1; face > 0; face--) {
    double lambda[4] = {0};
    const double distance = project(vertices, face, position, lambda);

    if (!(distance < least) || lambda[0] < 0 || lambda[1] < 0 || lambda[2] < 0 || lambda[3] < 0) continue;
    least = distance;
    memcpy(reference, &lambda[1], 3 * sizeof *reference);
  }
  return least;
}

/* In a quadrilateral, the nearest point lies in one of the two triangles beside a diagonal. */
double sonde_element_nearest(const sonde_element *element, const double *const *vertices, const double position[3],
                             double reference[3])
{
  double least = INFINITY, nearest[3] = {0};

  if (sonde_element_is_simplex(element))
    return nearest_in_simplex(element->vertex_count, vertices, position, reference);
  for (int half = 1; half <= 2; half++) {
    const double *corners[SONDE_MAX_CORNERS] = {vertices[0], vertices[half], vertices[half + 1]};
    double at[3] = {0};
    const double distance = nearest_in_simplex(3, corners, position, at);

    if (!(distance < least)) continue;
    least = distance;
    for (int d = 0; d < 2; d++)
      nearest[d] = (1 - at[0] - at[1]) * corners[0][d] + at[0] * corners[1][d] + at[1] * corners[2][d];
  }
  sonde_quadrilateral_invert(vertices, nearest, reference);
  return least;
}
