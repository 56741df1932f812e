/* Advection, diffusion and decay with quadratic elements. Find the concentration c such that, for all v,

     (∂c/∂t + u·∇c + k c − s, v) + (D ∇c, ∇v) + ⟨a c, v⟩ + (∂c/∂t + u·∇c + k c − s − D Δc, τ u·∇v) = 0,

   where ⟨·,·⟩ runs over the boundary. With a = −u·n on an inlet, the whole flux through it is 0: the water enters
   clean. The last term is SUPG's. It weighs the whole residual, cell by cell, so the true solution still satisfies the
   equation. Element matrices are indexed [trial][test], which transposes them. */
#include "physics/transport/assembly.h"
#include "physics/solver.h"

enum { CELL_DEGREE = 5, FACET_DEGREE = 4, MAX_ENTRIES = SONDE_MAX_NODES * SONDE_MAX_NODES };

static const double least_inflow = 1e-9; /* over the speed along the facet */

static void find_rows(const sonde_transport *transport, PetscInt cell, PetscInt *rows)
{
  for (int k = 0; k < sonde_on_mesh(transport)->mesh->element->node_count; k++)
    rows[k] = sonde_on_mesh(transport)->rows[sonde_on_mesh(transport)->mesh->cells[cell][k]];
}

/* τ = (h / 2|u|) (coth Pe − 1/Pe), with h the spacing of nodes along the flow and Pe = |u| h / 2D. It is capped where
   diffusion across a thin cell or decay acts faster, as the form would lose its coercivity. */
static double upwind_time(const sonde_transport *transport, const sonde_shape *shape, const double velocity[3])
{
  double crossing_rate = 0, diffusion_rate = 0; /* the first is |u| / h */

  for (int k = 0; k < sonde_on_mesh(transport)->mesh->element->vertex_count; k++) {
    crossing_rate += fabs(sonde_dot(velocity, shape->linear_gradients[k]));
    diffusion_rate += 12 * transport->diffusivity * sonde_dot(shape->linear_gradients[k], shape->linear_gradients[k]);
  }
  if (crossing_rate == 0) return 0;
  const double peclet = sonde_dot(velocity, velocity) / (2 * transport->diffusivity * crossing_rate);
  const double share = peclet < 1e-3 ? peclet / 3 : 1 / tanh(peclet) - 1 / peclet;
  return fmin(share / (2 * crossing_rate), 1 / (diffusion_rate + transport->decay));
}

typedef struct {
  sonde_shape shape;
  double velocity[3];
  double upwind[SONDE_MAX_NODES]; /* τ u·∇v */
} point_basis;

static void evaluate(const sonde_transport *transport, PetscInt cell, const double reference[3], point_basis *at)
{
  sonde_mesh_shape(sonde_on_mesh(transport)->mesh, cell, reference, &at->shape);
  sonde_flow_velocity(sonde_on_mesh(transport)->flow, cell, &at->shape, at->velocity);
  const double tau = transport->stabilized ? upwind_time(transport, &at->shape, at->velocity) : 0;
  for (int k = 0; k < SONDE_MAX_NODES; k++) at->upwind[k] = tau * sonde_dot(at->velocity, at->shape.gradients[k]);
}

static PetscErrorCode add_cell(sonde_transport *transport, const sonde_quadrature *rule, PetscInt cell)
{
  const int n = sonde_on_mesh(transport)->mesh->element->node_count;
  double step[MAX_ENTRIES] = {0}, history[MAX_ENTRIES] = {0};
  PetscInt rows[SONDE_MAX_NODES];

  PetscFunctionBeginUser;
  for (int q = 0; q < rule->count; q++) {
    point_basis at;
    const sonde_shape *shape = &at.shape;

    evaluate(transport, cell, rule->points[q], &at);
    const double weight = rule->weights[q] * shape->jacobian;
    for (int trial = 0; trial < n; trial++) {
      const double loss = sonde_dot(at.velocity, shape->gradients[trial]) + transport->decay * shape->values[trial];

      for (int test = 0; test < n; test++) {
        const double tested = shape->values[test] + at.upwind[test];
        const double storage = shape->values[trial] * tested / transport->time_step;
        const double diffusion =
            sonde_dot(shape->gradients[trial], shape->gradients[test]) - shape->laplacians[trial] * at.upwind[test];

        step[trial * n + test] += weight * (storage + (transport->diffusivity * diffusion + loss * tested) / 2);
        history[trial * n + test] += weight * 2 * storage;
      }
    }
  }
  find_rows(transport, cell, rows);
  PetscCall(MatSetValues(sonde_on_mesh(transport)->step, n, rows, n, rows, step, ADD_VALUES));
  PetscCall(MatSetValues(sonde_on_mesh(transport)->history, n, rows, n, rows, history, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_facet(const sonde_transport *transport, PetscInt index, int *count,
                                     sonde_boundary_point *points)
{
  const sonde_facet *facet = &sonde_on_mesh(transport)->mesh->facets[index];
  double net = 0, scale = 0;
  sonde_quadrature rule;

  PetscFunctionBeginUser;
  PetscCall(sonde_element_side_rule(sonde_on_mesh(transport)->mesh->element, facet->side, FACET_DEGREE, &rule));
  *count = rule.count;
  for (int q = 0; q < rule.count; q++) {
    sonde_boundary_point *at = &points[q];
    const double *inward = at->shape.inward[facet->side];
    double velocity[3];

    sonde_mesh_shape(sonde_on_mesh(transport)->mesh, facet->cell, rule.points[q], &at->shape);
    sonde_flow_velocity(sonde_on_mesh(transport)->flow, facet->cell, &at->shape, velocity);
    at->weight = rule.weights[q] * sonde_element_side_jacobian(&at->shape, facet->side);
    at->outflow = -sonde_dot(velocity, inward) / sqrt(sonde_dot(inward, inward));
    net += at->weight * at->outflow;
    scale += at->weight * sqrt(sonde_dot(velocity, velocity));
  }
  /* Along a curved wall water crosses each flat facet both ways, so only the net flow makes an inlet. */
  const bool inlet = sonde_on_mesh(transport)->robin[index] == SONDE_CLEAN && net < -least_inflow * scale;
  for (int q = 0; q < rule.count; q++)
    points[q].robin = fmax(inlet ? -points[q].outflow : sonde_on_mesh(transport)->robin[index], 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_facet(sonde_transport *transport, PetscInt facet)
{
  const int n = sonde_on_mesh(transport)->mesh->element->node_count;
  double step[MAX_ENTRIES] = {0};
  PetscInt rows[SONDE_MAX_NODES];
  sonde_boundary_point points[SONDE_MAX_RULE];
  int count;

  PetscFunctionBeginUser;
  PetscCall(sonde_transport_facet(transport, facet, &count, points));
  for (const sonde_boundary_point *at = points; at < points + count; at++)
    for (int trial = 0; trial < n; trial++)
      for (int test = 0; test < n; test++)
        step[trial * n + test] += at->weight * at->robin * at->shape.values[trial] * at->shape.values[test] / 2;
  find_rows(transport, sonde_on_mesh(transport)->mesh->facets[facet].cell, rows);
  PetscCall(MatSetValues(sonde_on_mesh(transport)->step, n, rows, n, rows, step, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rank adds its own cells, and the facets of the cells whose first node it owns. */
static PetscErrorCode assemble_step(sonde_transport *transport)
{
  const sonde_mesh *mesh = sonde_on_mesh(transport)->mesh;
  PetscInt start, end;
  sonde_quadrature rule;

  PetscFunctionBeginUser;
  /* τ is no polynomial, so the residual's terms cancel only if they share the source's rule. */
  PetscCall(sonde_element_rule(mesh->element, transport->stabilized ? SONDE_SOURCE_DEGREE : CELL_DEGREE, &rule));
  for (PetscInt i = 0; i < mesh->local_cell_count; i++) PetscCall(add_cell(transport, &rule, mesh->local_cells[i]));
  PetscCall(MatGetOwnershipRange(sonde_on_mesh(transport)->step, &start, &end));
  for (PetscInt f = 0; f < mesh->facet_count; f++) {
    const PetscInt row = sonde_on_mesh(transport)->rows[mesh->cells[mesh->facets[f].cell][0]];

    if (sonde_on_mesh(transport)->robin[f] != SONDE_CLOSED && row >= start && row < end)
      PetscCall(add_facet(transport, f));
  }
  PetscCall(sonde_matrix_finish(sonde_on_mesh(transport)->step));
  PetscCall(sonde_matrix_finish(sonde_on_mesh(transport)->history));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode assemble_load(sonde_transport *transport)
{
  const sonde_source *source = transport->source;
  const sonde_mesh *mesh = sonde_on_mesh(transport)->mesh;
  const int n = mesh->element->node_count;
  PetscInt owned, start, end, rows[SONDE_MAX_NODES];

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(sonde_on_mesh(transport)->step, &owned, NULL));
  PetscCall(MatCreateAIJ(mesh->comm, PETSC_DECIDE, owned, source->point_count, mesh->node_count, PetscMin(n, owned),
                         NULL, n, NULL, &sonde_on_mesh(transport)->load));
  PetscCall(MatGetOwnershipRange(sonde_on_mesh(transport)->load, &start, &end));
  for (PetscInt q = start; q < end; q++) {
    const sonde_location *location = &source->locations[q];
    double entries[SONDE_MAX_NODES];
    point_basis at;

    evaluate(transport, location->cell, location->reference, &at);
    for (int test = 0; test < n; test++)
      entries[test] = source->weights[q] * source->medians[q] * (at.shape.values[test] + at.upwind[test]);
    find_rows(transport, location->cell, rows);
    PetscCall(MatSetValues(sonde_on_mesh(transport)->load, 1, &q, n, rows, entries, INSERT_VALUES));
  }
  PetscCall(sonde_matrix_finish(sonde_on_mesh(transport)->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_assemble(sonde_transport *transport)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_mesh_discretize(sonde_on_mesh(transport)->mesh, 1, (int[]){2}, (int[]){1},
                                  &sonde_on_mesh(transport)->step, &sonde_on_mesh(transport)->rows));
  PetscCall(MatDuplicate(sonde_on_mesh(transport)->step, MAT_DO_NOT_COPY_VALUES, &sonde_on_mesh(transport)->history));
  PetscCall(assemble_step(transport));
  PetscCall(assemble_load(transport));
  PetscFunctionReturn(PETSC_SUCCESS);
}
