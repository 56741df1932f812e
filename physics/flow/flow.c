#include "physics/flow/flow.h"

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

static PetscErrorCode read_options(const sonde_mesh *mesh, const sonde_flow_options *options,
                                   sonde_flow_boundary *boundary)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_require_positive(mesh->comm, "flow.viscosity", options->viscosity));
  PetscCall(sonde_flow_boundary_fill(mesh, options, boundary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_check(const sonde_mesh *mesh, const sonde_flow_options *options)
{
  sonde_flow_boundary boundary = {0};

  PetscFunctionBeginUser;
  sonde_call_finally(read_options(mesh, options, &boundary), sonde_flow_boundary_clear(&boundary));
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

static PetscErrorCode solve(const sonde_mesh *mesh, const sonde_flow_options *options, sonde_flow_boundary *boundary,
                            sonde_flow **flow)
{
  PetscFunctionBeginUser;
  PetscCall(read_options(mesh, options, boundary));
  PetscCall(create(mesh, flow));
  sonde_call_or_undo(sonde_navier_stokes_solve(options->viscosity, boundary, *flow), sonde_flow_destroy(flow));
  fill_stranded(boundary->stranded, *flow);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_solve(const sonde_mesh *mesh, const sonde_flow_options *options, sonde_flow **flow)
{
  sonde_flow_boundary boundary = {0};

  PetscFunctionBeginUser;
  *flow = NULL;
  sonde_call_finally(solve(mesh, options, &boundary, flow), sonde_flow_boundary_clear(&boundary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_get_state(const sonde_flow *flow, size_t *size, const double **state)
{
  PetscFunctionBeginUser;
  *size = flow->size;
  *state = flow->state;
  PetscFunctionReturn(PETSC_SUCCESS);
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

PetscErrorCode sonde_flow_max_speed(const sonde_flow *flow, double *speed)
{
  PetscFunctionBeginUser;
  *speed = 0;
  for (PetscInt node = 0; node < flow->mesh->node_count; node++)
    *speed = fmax(*speed, sonde_flow_node_speed(flow, node));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void sonde_flow_velocity(const sonde_flow *flow, PetscInt cell, const sonde_shape *shape, double velocity[3])
{
  const sonde_mesh *mesh = flow->mesh;

  memset(velocity, 0, 3 * sizeof *velocity);
  for (int k = 0; k < mesh->element->node_count; k++)
    for (int d = 0; d < mesh->dimension; d++)
      velocity[d] += shape->values[k] * flow->state[mesh->cells[cell][k] * mesh->dimension + d];
}

PetscErrorCode sonde_flow_probe(const sonde_flow *flow, size_t count, const double *points, double *velocity,
                                double *pressure)
{
  const sonde_mesh *mesh = flow->mesh;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < count; i++) {
    sonde_location location;
    sonde_shape shape;
    double u[3], p = 0;

    PetscCall(sonde_mesh_find(mesh, points, i, &location));
    sonde_mesh_shape(mesh, location.cell, location.reference, &shape);
    sonde_flow_velocity(flow, location.cell, &shape, u);
    for (int k = 0; k < mesh->element->vertex_count; k++)
      p += shape.linear[k] * flow->pressure[mesh->cells[location.cell][k]];
    if (velocity) memcpy(&velocity[i * mesh->dimension], u, mesh->dimension * sizeof *u);
    if (pressure) pressure[i] = p;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
