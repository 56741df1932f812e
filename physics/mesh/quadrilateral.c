/* The bilinear map from the unit square, and tensor products of the Lagrange bases on [0, 1]. */
#include "physics/mesh/element.h"

/* Where each node stands along ξ and η: at 0, at 1 or, for 2, midway. */
static const int stations[9][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {2, 0}, {1, 2}, {2, 1}, {0, 2}, {2, 2}};

typedef struct {
  double linear[2], linear_slopes[2], values[3], slopes[3], curvatures[3];
} interval_basis;

static interval_basis interval(double t)
{
  return (interval_basis){{1 - t, t},
                          {-1, 1},
                          {(1 - t) * (1 - 2 * t), t * (2 * t - 1), 4 * t * (1 - t)},
                          {4 * t - 3, 4 * t - 1, 4 - 8 * t},
                          {4, 4, -8}};
}

/* The map's one second derivative is the twist ∂²x/∂ξ∂η, so that
   Δφ = φ_ξξ |∇ξ|² + φ_ηη |∇η|² + 2 ∇ξ·∇η (φ_ξη − twist·∇φ). */
void sonde_quadrilateral_shape(const double *const *vertices, const double reference[3], sonde_shape *shape)
{
  const interval_basis a = interval(reference[0]), b = interval(reference[1]);
  double axes[2][2], twist[3] = {0}, *xi = shape->inward[3], *eta = shape->inward[0];

  for (int d = 0; d < 2; d++) {
    twist[d] = vertices[0][d] - vertices[1][d] + vertices[2][d] - vertices[3][d];
    axes[0][d] = vertices[1][d] - vertices[0][d] + reference[1] * twist[d];
    axes[1][d] = vertices[3][d] - vertices[0][d] + reference[0] * twist[d];
  }
  shape->jacobian = axes[0][0] * axes[1][1] - axes[0][1] * axes[1][0];
  for (int d = 0; d < 2 && shape->jacobian != 0; d++) {
    xi[d] = (d ? -axes[1][0] : axes[1][1]) / shape->jacobian;
    eta[d] = (d ? axes[0][0] : -axes[0][1]) / shape->jacobian;
    shape->inward[1][d] = -xi[d];
    shape->inward[2][d] = -eta[d];
  }
  for (int k = 0; k < 9; k++) {
    const int i = stations[k][0], j = stations[k][1];

    shape->values[k] = a.values[i] * b.values[j];
    for (int d = 0; d < 2; d++)
      shape->gradients[k][d] = a.slopes[i] * b.values[j] * xi[d] + a.values[i] * b.slopes[j] * eta[d];
    shape->laplacians[k] = a.curvatures[i] * b.values[j] * sonde_dot(xi, xi) +
                           a.values[i] * b.curvatures[j] * sonde_dot(eta, eta) +
                           2 * sonde_dot(xi, eta) * (a.slopes[i] * b.slopes[j] - sonde_dot(twist, shape->gradients[k]));
    if (k >= 4) continue;
    shape->linear[k] = a.linear[i] * b.linear[j];
    for (int d = 0; d < 2; d++) {
      shape->position[d] += shape->linear[k] * vertices[k][d];
      shape->linear_gradients[k][d] =
          a.linear_slopes[i] * b.linear[j] * xi[d] + a.linear[i] * b.linear_slopes[j] * eta[d];
    }
  }
}

/* By Newton's method. */
void sonde_quadrilateral_invert(const double *const *vertices, const double position[3], double reference[3])
{
  enum { NEWTON_STEPS = 12 };

  reference[0] = reference[1] = 0.5;
  for (int step = 0; step < NEWTON_STEPS; step++) {
    sonde_shape shape = {0};

    sonde_quadrilateral_shape(vertices, reference, &shape);
    const double miss[3] = {position[0] - shape.position[0], position[1] - shape.position[1]};
    reference[0] = fmin(fmax(reference[0] + sonde_dot(shape.inward[3], miss), 0), 1);
    reference[1] = fmin(fmax(reference[1] + sonde_dot(shape.inward[0], miss), 0), 1);
  }
}
