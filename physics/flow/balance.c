/* The water that a given velocity makes or loses in a cell is its net flux through the cell's sides. The formulas are
   integrated there by adaptive quadrature, so that a jump counts and a coarse mesh does not, and a cell is charged only
   with what exceeds the quadrature's error. */
#include "physics/expression.h"
#include "physics/flow/flow.h"

#include <string.h>

static const double accuracy = 1e-5; /* of a mean flux, over the speed */
static const int max_depths[] = {[2] = 12, [3] = 4};

typedef struct {
  const sonde_mesh *mesh;
  sonde_expression *formulas[3];
  double *strengths; /* by cell: the mean divergence, without its sign */
} flux_integrator;

/* A side of a cell or a part of it: a segment or a triangle. */
typedef struct {
  double corners[3][3], normal[3]; /* outward, of length 1 */
} panel;

typedef struct {
  double value, error;
} estimate;

static void velocity_at(const flux_integrator *s, const double position[3], double velocity[3])
{
  double user[3];

  sonde_mesh_to_user(s->mesh, position, user);
  for (int d = 0; d < 3; d++) velocity[d] = s->formulas[d] ? sonde_expression_evaluate(s->formulas[d], user) : 0;
}

/* The mean of u·n, exact for cubics. Both rules take in the corners, so no straight jump escapes them. */
static double mean_flux(const flux_integrator *s, const panel *p)
{
  /* The share of the second corner and of the third, and the weight. */
  static const double simpson[][3] = {{0, 0, 1. / 6}, {1, 0, 1. / 6}, {0.5, 0, 2. / 3}};
  static const double seven[][3] = {{0, 0, 0.05},      {1, 0, 0.05},        {0, 1, 0.05},          {0.5, 0, 2. / 15},
                                    {0, 0.5, 2. / 15}, {0.5, 0.5, 2. / 15}, {1. / 3, 1. / 3, 0.45}};
  const bool flat = s->mesh->dimension == 2;
  double mean = 0;

  for (int q = 0; q < (flat ? 3 : 7); q++) {
    const double *rule = flat ? simpson[q] : seven[q], *base = p->corners[0];
    double position[3], velocity[3];

    for (int d = 0; d < 3; d++)
      position[d] = base[d] + rule[0] * (p->corners[1][d] - base[d]) + rule[1] * (p->corners[2][d] - base[d]);
    velocity_at(s, position, velocity);
    mean += rule[2] * sonde_dot(velocity, p->normal);
  }
  return mean;
}

/* The part at corner k or, for k = 3, the middle of a triangle. */
static panel part_of(const panel *whole, int k)
{
  panel part = *whole;

  for (int i = 0; i < 3; i++)
    for (int d = 0; d < 3; d++)
      part.corners[i][d] = (whole->corners[i][d] + whole->corners[k < 3 ? k : (i + 1) % 3][d]) / 2;
  return part;
}

static estimate improve(const flux_integrator *s, const panel *whole, double rough, double tolerance, int depth)
{
  const int count = s->mesh->dimension == 2 ? 2 : 4;
  panel parts[4];
  double means[4];
  estimate mean = {0}, finer = {0};

  for (int k = 0; k < count; k++) {
    parts[k] = part_of(whole, k);
    means[k] = mean_flux(s, &parts[k]);
    mean.value += means[k] / count;
  }
  mean.error = 2 * fabs(mean.value - rough); /* which bounds the error at a jump */
  if (depth == 1 || !(mean.error > tolerance)) return mean;
  for (int k = 0; k < count; k++) {
    const estimate part = improve(s, &parts[k], means[k], tolerance, depth - 1);

    finer.value += part.value / count;
    finer.error += part.error / count;
  }
  return finer;
}

/* Returns the side's length or area. */
static double take_side(const sonde_mesh *mesh, sonde_facet side, panel *p)
{
  int count = 0;

  *p = (panel){0};
  for (int k = 0; k < mesh->element->vertex_count; k++)
    if (sonde_element_side_has_node(mesh->element, side.side, k))
      memcpy(p->corners[count++], mesh->positions[mesh->cells[side.cell][k]], sizeof *p->corners);
  sonde_mesh_facet_normal(mesh, &side, p->normal);
  const double length = sqrt(sonde_dot(p->normal, p->normal));
  for (int d = 0; d < 3; d++) p->normal[d] /= length;
  return length / (mesh->dimension - 1);
}

/* 0 where the formulas have a pole on the cell's sides. */
static double net_outflow(const flux_integrator *s, PetscInt cell, double speed)
{
  const sonde_mesh *mesh = s->mesh;
  panel sides[SONDE_MAX_CORNERS];
  double sizes[SONDE_MAX_CORNERS], means[SONDE_MAX_CORNERS], rough = 0, gross = 0, net = 0, error = 0;
  const int count = mesh->element->side_count;

  for (int k = 0; k < count; k++) {
    sizes[k] = take_side(mesh, (sonde_facet){cell, k}, &sides[k]);
    means[k] = mean_flux(s, &sides[k]);
    rough += sizes[k] * means[k];
    gross += sizes[k] * fabs(means[k]);
    speed = fmax(speed, fabs(means[k]));
  }
  if (fabs(rough) <= 1e-9 * gross) return 0;
  for (int k = 0; k < count; k++) {
    const estimate mean = improve(s, &sides[k], means[k], accuracy * speed, max_depths[mesh->dimension]);

    net += sizes[k] * mean.value;
    error += sizes[k] * mean.error;
  }
  return fabs(net) > error ? net - copysign(error, net) : 0;
}

/* The larger of what enters and what leaves. */
static double boundary_flow(const flux_integrator *s)
{
  double in = 0, out = 0;

  for (PetscInt f = 0; f < s->mesh->facet_count; f++) {
    panel side;
    const double size = take_side(s->mesh, s->mesh->facets[f], &side), flux = size * mean_flux(s, &side);

    if (isfinite(flux)) *(flux < 0 ? &in : &out) += fabs(flux);
  }
  return fmax(in, out);
}

static void enclose(const flux_integrator *s, double least_strength, sonde_water_balance *balance)
{
  const sonde_mesh *mesh = s->mesh;

  for (int d = 0; d < 3; d++) balance->lower[d] = INFINITY, balance->upper[d] = -INFINITY;
  for (PetscInt c = 0; c < mesh->cell_count; c++) {
    for (int k = 0; k < mesh->element->vertex_count && s->strengths[c] >= least_strength; k++) {
      double user[3];

      sonde_mesh_user_position(mesh, mesh->cells[c][k], user);
      for (int d = 0; d < 3; d++) {
        balance->lower[d] = fmin(balance->lower[d], user[d]);
        balance->upper[d] = fmax(balance->upper[d], user[d]);
      }
    }
  }
}

static PetscErrorCode measure(const sonde_flow_options *options, flux_integrator *s, sonde_water_balance *balance)
{
  const sonde_mesh *mesh = s->mesh;
  const bool simplex = sonde_element_is_simplex(mesh->element);
  const double middle = simplex ? 1.0 / mesh->element->vertex_count : 0.5;
  double momentum = 0, strongest = 0;

  PetscFunctionBeginUser;
  for (int d = 0; d < mesh->dimension; d++)
    PetscCall(sonde_expression_create(mesh->comm, "flow.velocity", options->velocity[d], &s->formulas[d]));
  PetscCall(sonde_allocate(mesh->cell_count, 1, &s->strengths));
  for (PetscInt c = 0; c < mesh->cell_count; c++) {
    sonde_shape shape;
    double velocity[3];

    sonde_mesh_shape(mesh, c, (double[3]){middle, middle, middle}, &shape);
    velocity_at(s, shape.position, velocity);
    const double volume = shape.jacobian / (simplex ? mesh->dimension * (mesh->dimension - 1) : 1);
    const double speed = sqrt(sonde_dot(velocity, velocity)), net = net_outflow(s, c, speed);
    if (isfinite(speed)) momentum += speed * volume;
    *(net > 0 ? &balance->made : &balance->lost) += fabs(net);
    s->strengths[c] = fabs(net) / volume;
    strongest = fmax(strongest, s->strengths[c]);
  }
  balance->throughflow = fmax(boundary_flow(s), momentum / sqrt(sonde_dot(mesh->extent, mesh->extent)));
  enclose(s, strongest / 2, balance);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode clear(flux_integrator *s)
{
  PetscFunctionBeginUser;
  for (int d = 0; d < 3; d++) PetscCall(sonde_expression_destroy(&s->formulas[d]));
  PetscCall(PetscFree(s->strengths));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_balance(const sonde_mesh *mesh, const sonde_flow_options *options,
                                  sonde_water_balance *balance)
{
  flux_integrator s = {.mesh = mesh};

  PetscFunctionBeginUser;
  *balance = (sonde_water_balance){0};
  if (options->velocity && options->component_count == (size_t)mesh->dimension)
    sonde_call_finally(measure(options, &s, balance), clear(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}
