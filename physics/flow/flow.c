#include "physics/flow/flow.h"
#include "physics/expression.h"

#include <string.h>

static size_t state_size(const sonde_mesh *mesh)
{
  return (size_t)mesh->node_count * mesh->dimension + mesh->vertex_count;
}

static PetscErrorCode create(const sonde_mesh *mesh, sonde_flow **flow)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(flow));
  (*flow)->mesh = mesh;
  (*flow)->size = state_size(mesh);
  sonde_call_or_undo(sonde_allocate((*flow)->size, 1, &(*flow)->state), PetscFree(*flow));
  (*flow)->pressure = &(*flow)->state[mesh->node_count * mesh->dimension];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_destroy(sonde_flow **flow)
{
  PetscFunctionBeginUser;
  if (*flow) PetscCall(PetscFree((*flow)->state));
  PetscCall(PetscFree(*flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode interpolate(sonde_expression *formula, int component, sonde_flow *flow)
{
  const sonde_mesh *mesh = flow->mesh;

  PetscFunctionBeginUser;
  for (PetscInt node = 0; node < mesh->node_count; node++) {
    double where[3], *value = &flow->state[node * mesh->dimension + component];

    sonde_mesh_user_position(mesh, node, where);
    *value = sonde_expression_evaluate(formula, where);
    sonde_require(
        isfinite(*value), mesh->comm,
        "flow.velocity: it is not a finite number at (%.10g, %.10g, %.10g); make the formula hold on the whole mesh",
        where[0], where[1], where[2]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode take_velocity(const sonde_flow_options *options, sonde_flow *flow)
{
  const sonde_mesh *mesh = flow->mesh;

  PetscFunctionBeginUser;
  sonde_require(options->component_count == (size_t)mesh->dimension, mesh->comm,
                "flow.velocity: the mesh is %dD, so give %d components, not %zu", mesh->dimension, mesh->dimension,
                options->component_count);
  for (int d = 0; d < mesh->dimension; d++) {
    sonde_expression *formula;

    PetscCall(sonde_expression_create(mesh->comm, "flow.velocity", options->velocity[d], &formula));
    sonde_call_finally(interpolate(formula, d, flow), sonde_expression_destroy(&formula));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool needs_solving(const sonde_flow_options *options)
{
  return options->viscosity != 0 || options->inflow_count || options->outflow_count || options->slip_count;
}

/* Fills the boundary of a flow that needs solving, and the state of any other. */
static PetscErrorCode read_options(const sonde_flow_options *options, sonde_flow_boundary *boundary, sonde_flow *flow)
{
  MPI_Comm comm = flow->mesh->comm;

  PetscFunctionBeginUser;
  if (!needs_solving(options)) {
    if (options->velocity) PetscCall(take_velocity(options, flow));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  sonde_require(!options->velocity, comm,
                "flow.velocity: it stands in place of viscosity, inflow, outflow and slip; remove either it or them");
  sonde_require(options->viscosity != 0, comm, "flow.viscosity is missing; give the kinematic viscosity");
  PetscCall(sonde_require_positive(comm, "flow.viscosity", options->viscosity));
  sonde_require(options->inflow_count, comm,
                "flow.inflow is missing; give an inlet's velocity, or remove the flow section for still water");
  PetscCall(sonde_flow_boundary_fill(flow->mesh, options, boundary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For the eye alone: a stranded vertex takes the mean pressure of its cell's other vertices. */
static void fill_stranded(const bool *stranded, sonde_flow *flow)
{
  const sonde_mesh *mesh = flow->mesh;

  for (PetscInt c = 0; c < mesh->cell_count; c++) {
    const PetscInt *vertices = mesh->cells[c];
    double sum = 0;
    int count = 0;

    for (int k = 0; k < mesh->element->vertex_count; k++) {
      if (stranded[vertices[k]]) continue;
      sum += flow->pressure[vertices[k]];
      count++;
    }
    for (int k = 0; k < mesh->element->vertex_count; k++)
      if (count > 0 && stranded[vertices[k]]) flow->pressure[vertices[k]] = sum / count;
  }
}

static PetscErrorCode solve(const sonde_flow_options *options, sonde_flow_boundary *boundary, sonde_flow *flow)
{
  PetscFunctionBeginUser;
  PetscCall(read_options(options, boundary, flow));
  if (!boundary->stranded) PetscFunctionReturn(PETSC_SUCCESS); /* the state was given */
  PetscCall(sonde_navier_stokes_solve(options->viscosity, boundary, flow));
  fill_stranded(boundary->stranded, flow);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_check(const sonde_mesh *mesh, const sonde_flow_options *options)
{
  sonde_flow_boundary boundary = {0};
  sonde_flow *flow;

  PetscFunctionBeginUser;
  PetscCall(create(mesh, &flow));
  const PetscErrorCode status = read_options(options, &boundary, flow);
  PetscCall(sonde_flow_boundary_clear(&boundary));
  sonde_call_finally(status, sonde_flow_destroy(&flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_solve(const sonde_mesh *mesh, const sonde_flow_options *options, sonde_flow **flow)
{
  sonde_flow_boundary boundary = {0};

  PetscFunctionBeginUser;
  *flow = NULL;
  PetscCall(create(mesh, flow));
  const PetscErrorCode status = solve(options, &boundary, *flow);
  PetscCall(sonde_flow_boundary_clear(&boundary));
  sonde_call_or_undo(status, sonde_flow_destroy(flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const double *sonde_flow_get_state(const sonde_flow *flow, size_t *size)
{
  *size = flow->size;
  return flow->state;
}

PetscErrorCode sonde_flow_from_state(const sonde_mesh *mesh, size_t size, const double *state, sonde_flow **flow)
{
  PetscFunctionBeginUser;
  *flow = NULL;
  sonde_require(size == state_size(mesh), mesh->comm,
                "%s: the stored flow has %zu values, but this mesh needs %zu; "
                "simulate again",
                mesh->file, size, state_size(mesh));
  for (size_t i = 0; i < size; i++)
    sonde_require(isfinite(state[i]), mesh->comm, "%s: the stored flow is damaged; simulate again", mesh->file);
  PetscCall(create(mesh, flow));
  memcpy((*flow)->state, state, size * sizeof *state);
  PetscFunctionReturn(PETSC_SUCCESS);
}

double sonde_flow_node_speed(const sonde_flow *flow, PetscInt node)
{
  const int dimension = flow->mesh->dimension;
  double square = 0;

  for (int d = 0; d < dimension; d++) square += PetscSqr(flow->state[node * dimension + d]);
  return sqrt(square);
}

double sonde_flow_max_speed(const sonde_flow *flow)
{
  double speed = 0;

  for (PetscInt node = 0; node < flow->mesh->node_count; node++) speed = fmax(speed, sonde_flow_node_speed(flow, node));
  return speed;
}

void sonde_flow_velocity(const sonde_flow *flow, PetscInt cell, const sonde_shape *shape, double velocity[3])
{
  const sonde_mesh *mesh = flow->mesh;

  memset(velocity, 0, 3 * sizeof *velocity);
  for (int k = 0; k < mesh->element->node_count; k++)
    for (int d = 0; d < mesh->dimension; d++)
      velocity[d] += shape->values[k] * flow->state[mesh->cells[cell][k] * mesh->dimension + d];
}
